// Bowyer-Watson: a new point replaces the triangles whose circumcircles hold it by a fan. Each hull
// edge has an outer triangle with a corner at infinity, so points outside the hull are no special
// case: such a triangle's "circumcircle" is the half plane beyond its edge.
#include "delaunay.hpp"

namespace warp {
namespace {

struct Offset {
  Offset(GridPoint to, GridPoint from) : x(to[0] - from[0]), y(to[1] - from[1]) {}
  int64_t x, y;
};

int64_t cross(Offset a, Offset b) { return a.x * b.y - a.y * b.x; }
int64_t dot(Offset a, Offset b) { return a.x * b.x + a.y * b.y; }

// Whether the origin is strictly inside the circle through the anticlockwise a, b and c.
bool in_circle(Offset a, Offset b, Offset c) {
  const int64_t lifts[3] = {dot(a, a), dot(b, b), dot(c, c)};
  const int64_t areas[3] = {cross(b, c), cross(c, a), cross(a, b)};
  double rounded = 0;
  uint64_t wrapped = 0;
  for (int k = 0; k < 3; ++k) {
    rounded += double(lifts[k]) * double(areas[k]);
    wrapped += uint64_t(lifts[k]) * uint64_t(areas[k]);
  }
  // The rounded sum is off by under 2^61. Where that leaves its sign in doubt, the true sum fits
  // in 64 bits, and so equals the wrapped one.
  return std::abs(rounded) > 0x1p62 ? rounded > 0 : int64_t(wrapped) > 0;
}

class Builder {
 public:
  // Starts from one edge, with an outer triangle on each side.
  explicit Builder(const std::vector<GridPoint>& points)
      : points_(points),
        infinity_(int(points.size())),
        corners_{{0, 1, infinity_}, {1, 0, infinity_}},
        neighbours_{{1, 1, 1}, {0, 0, 0}},
        opened_by_(2, -1),
        fan_from_(points.size() + 1) {}

  void insert(int point) {
    open_cavity(point, find_conflict(points_[point]));
    // The fan has two triangles more than the cavity, whose places it takes.
    for (int extra = 0; extra < 2; ++extra) {
      cavity_.push_back(int(corners_.size()));
      corners_.emplace_back();
      neighbours_.emplace_back();
      opened_by_.push_back(-1);
    }
    for (size_t i = 0; i < border_.size(); ++i) {
      const auto [from, to, outer] = border_[i];
      latest_ = fan_from_[from] = cavity_[i];
      corners_[latest_] = {from, to, point};
      neighbours_[latest_][2] = outer;
      neighbours_[outer][(corner_of(outer, from) + 1) % 3] = latest_;
    }
    for (const int triangle : cavity_) {
      const int next = fan_from_[corners_[triangle][1]];
      neighbours_[triangle][0] = next;
      neighbours_[next][1] = triangle;
    }
  }

  Triangles finite_triangles() const {
    std::vector<int32_t> numbers;
    Triangles result;
    for (size_t i = 0; i < corners_.size(); ++i) {
      const bool is_finite = corner_of(int(i), infinity_) < 0;
      numbers.push_back(is_finite ? int32_t(result.corners.size()) : -1);
      if (!is_finite) continue;
      result.corners.push_back(corners_[i]);
      result.neighbours.push_back(neighbours_[i]);
    }
    for (Triple& triple : result.neighbours)
      for (int32_t& neighbour : triple) neighbour = numbers[neighbour];
    return result;
  }

 private:
  int corner_of(int triangle, int point) const {
    const Triple& corner = corners_[triangle];
    return corner[0] == point ? 0 : corner[1] == point ? 1 : corner[2] == point ? 2 : -1;
  }

  Offset offset(int triangle, int corner, GridPoint from) const {
    return {points_[corners_[triangle][corner % 3]], from};
  }

  bool conflicts(int triangle, GridPoint point) const {
    const int far = corner_of(triangle, infinity_);
    if (far < 0)
      return in_circle(offset(triangle, 0, point), offset(triangle, 1, point),
                       offset(triangle, 2, point));
    const Offset a = offset(triangle, far + 1, point), b = offset(triangle, far + 2, point);
    return cross(a, b) > 0 || (cross(a, b) == 0 && dot(a, b) < 0);
  }

  // Walks towards the point.
  int find_conflict(GridPoint point) const {
    int triangle = latest_;
    while (!conflicts(triangle, point)) {
      int exit = corner_of(triangle, infinity_);
      for (int k = 0; exit < 0; ++k)
        if (cross(offset(triangle, k + 1, point), offset(triangle, k + 2, point)) < 0) exit = k;
      triangle = neighbours_[triangle][exit];
    }
    return triangle;
  }

  void open_cavity(int point, int first) {
    cavity_.assign(1, first);
    border_.clear();
    opened_by_[first] = point;
    for (size_t i = 0; i < cavity_.size(); ++i) {
      const int triangle = cavity_[i];
      for (int k = 0; k < 3; ++k) {
        const int other = neighbours_[triangle][k];
        if (opened_by_[other] == point) continue;
        if (conflicts(other, points_[point])) {
          opened_by_[other] = point;
          cavity_.push_back(other);
        } else {
          border_.push_back(
              {corners_[triangle][(k + 1) % 3], corners_[triangle][(k + 2) % 3], other});
        }
      }
    }
  }

  const std::vector<GridPoint>& points_;
  const int32_t infinity_;
  std::vector<Triple> corners_, neighbours_;
  std::vector<int32_t> opened_by_, fan_from_, cavity_;
  std::vector<Triple> border_;  // an edge's two points, and the triangle outside it
  int latest_ = 0;
};

}  // namespace

Triangles delaunay(const std::vector<GridPoint>& points) {
  const int count = int(points.size());
  int third = 2;
  while (third < count && cross({points[1], points[0]}, {points[third], points[0]}) == 0) ++third;
  if (third >= count) return {};
  Builder builder(points);
  builder.insert(third);
  for (int point = 2; point < count; ++point)
    if (point != third) builder.insert(point);
  return builder.finite_triangles();
}

}  // namespace warp
