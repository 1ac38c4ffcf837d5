// A site's Voronoi cell is a sum of signed pieces, one in each of its tetrahedra. The volume that
// a position takes from it is its pieces in the tetrahedra whose spheres hold the position, less
// its pieces in those that would replace them.
#include "solid_sibson.hpp"

namespace warp {
namespace {

// The centres of the circle and of the sphere through the origin and these.
Vector circumcentre(Vector a, Vector b) {
  const Vector normal = cross(a, b);
  return (0.5 / dot(normal, normal)) * cross(dot(a, a) * b - dot(b, b) * a, normal);
}

Vector circumcentre(Vector a, Vector b, Vector c) {
  return (0.5 / triple(a, b, c)) *
         (dot(a, a) * cross(b, c) + dot(b, b) * cross(c, a) + dot(c, c) * cross(a, b));
}

Vector circumcentre(const std::array<Vector, 4>& at) {
  return at[0] + circumcentre(at[1] - at[0], at[2] - at[0], at[3] - at[0]);
}

}  // namespace

// The corners are in positive order. A site of -1 is the position itself.
void SolidSibson::add_dual_volumes(const std::array<Vector, 4>& at, const Four& sites,
                                   double sign) {
  const Vector centre = circumcentre(at);
  Vector face_centres[4];
  for (int face = 0; face < 4; ++face) {
    const Vector first = at[(face + 1) % 4];
    face_centres[face] =
        first + circumcentre(at[(face + 2) % 4] - first, at[(face + 3) % 4] - first);
  }
  double volumes[4] = {0, 0, 0, 0};
  static constexpr int kEdges[6][4] = {{0, 1, 2, 3}, {0, 2, 3, 1}, {0, 3, 1, 2},
                                       {1, 2, 0, 3}, {1, 3, 2, 0}, {2, 3, 0, 1}};
  for (const auto& [i, j, k, l] : kEdges) {
    const double piece =
        triple(at[j] - at[i], centre - 0.5 * (at[i] + at[j]), face_centres[k] - face_centres[l]);
    volumes[i] += piece;
    volumes[j] += piece;
  }
  for (int k = 0; k < 4; ++k)
    if (sites[k] >= 0) shares_.push_back({sites[k], sign * volumes[k]});
}

bool SolidSibson::collect(Vector position, int tetrahedron) {
  const auto corners_of = [&](int cell) {
    std::array<Vector, 4> corners = cells_.corners_of(cell);
    for (Vector& corner : corners) corner = corner - position;
    return corners;
  };
  const auto holds_position = [&](int cell) {
    const std::array<Vector, 4> corners = corners_of(cell);
    const Vector centre = circumcentre(corners);
    // With a margin, so that tetrahedra on one sphere agree when the position is on it too.
    return dot(corners[0], corners[0] - 2 * centre) > 1e-9 * length(corners[0]) * length(centre);
  };
  shares_.clear();
  cavity_.assign(1, tetrahedron);
  for (size_t visited = 0; visited < cavity_.size(); ++visited) {
    const int cell = cavity_[visited];
    const std::array<Vector, 4> corners = corners_of(cell);
    add_dual_volumes(corners, cells_.tetrahedra[cell], 1);
    for (int face = 0; face < 4; ++face) {
      const int next = cells_.neighbours[cell][face];
      if (std::find(cavity_.begin(), cavity_.end(), next) != cavity_.end()) continue;
      if (next >= 0 && holds_position(next)) {
        cavity_.push_back(next);
        continue;
      }
      std::array<Vector, 4> others = corners;
      Four sites = cells_.tetrahedra[cell];
      others[face] = {0, 0, 0};
      sites[face] = -1;
      add_dual_volumes(others, sites, -1);
    }
  }
  // The coordinates give back the position, unless rounding has spoilt them.
  double total = 0;
  for (const auto& share : shares_) total += share.second;
  Vector off{0, 0, 0};
  for (auto& [site, share] : shares_)
    off = off + (share /= total) * (cells_.sites[site] - position);
  const std::array<Vector, 4> own = corners_of(tetrahedron);
  return total > 0 && length(off) < 1e-7 * (length(own[0]) + length(own[1]));
}

const std::vector<std::pair<int, double>>& SolidSibson::shares(Vector position,
                                                               const Place& place) {
  const std::array<Vector, 4> at = cells_.corners_of(place.cell);
  if (*std::max_element(place.weights.begin(), place.weights.end()) < 1 - 1e-9) {
    // On the skin the position's own cell has no end, so the value comes from just inside.
    const Vector inward = 0.25 * (at[0] + at[1] + at[2] + at[3]) - position;
    for (const double nudge : {0.0, 1e-7, 1e-5, 1e-3}) {
      if (!collect(position + nudge * inward, place.cell)) continue;
      for (int k = 0; k < 4 && nudge > 0; ++k)
        shares_.push_back({cells_.tetrahedra[place.cell][k], nudge * (place.weights[k] - 0.25)});
      return shares_;
    }
  }
  shares_.clear();
  for (int k = 0; k < 4; ++k)
    shares_.push_back({cells_.tetrahedra[place.cell][k], place.weights[k]});
  return shares_;
}

}  // namespace warp
