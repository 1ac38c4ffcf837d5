// The triangles whose circumcircles hold the position form a cavity, whose corners are its natural
// neighbours. The area taken from one is a polygon: the circumcentres of its triangles in the
// cavity, closed by two corners of the position's own Voronoi cell. Only those two move with the
// position, so the rest is kept while the cavity stays the same. That changes no rounding.
#include "sibson.hpp"

#include <algorithm>

namespace warp {
namespace {

// The centre of the circle through the origin, a and b.
Point circumcentre(Point a, Point b) {
  const double aa = dot(a, a), bb = dot(b, b);
  return (0.5 / cross(a, b)) * Point{aa * b.y - bb * a.y, bb * a.x - aa * b.x};
}

}  // namespace

std::vector<Circle> circles_of(const Mesh& mesh) {
  std::vector<Circle> circles;
  for (const auto [a, b, c] : mesh.triangles) {
    const Point first = mesh.sites[a];
    circles.push_back({first, 2 * circumcentre(mesh.sites[b] - first, mesh.sites[c] - first)});
  }
  return circles;
}

const std::vector<Share>& Sibson::shares(Point position, const Location& location) {
  const auto& [a, b, c] = location.barycentric;
  // Closer to a site, rounding decides which circles hold the position.
  if (std::max({a, b, c}) < 1 - 1e-10) {
    if (!has_same_neighbours(position, location.triangle))
      find_neighbours(position, location.triangle);
    if (measure(position)) return shares_;
  }
  const Triple& corner = mesh_.triangles[location.triangle];
  return shares_ = {{corner[0], a}, {corner[1], b}, {corner[2], c}};
}

bool Sibson::has_same_neighbours(Point position, int triangle) const {
  if (triangle != first_triangle_) return false;
  for (const int other : holding_)
    if (!circles_[other].holds(position)) return false;
  for (const int other : missing_)
    if (circles_[other].holds(position)) return false;
  return true;
}

// Walks round the cavity, turning about each neighbour until the next side of its outline.
void Sibson::find_neighbours(Point position, int first_triangle) {
  first_triangle_ = first_triangle;
  holding_.clear(), missing_.clear(), way_back_.clear(), ring_.clear();
  const Point origin = circles_[first_triangle].corner;
  const auto centre_of = [&](int triangle) {
    return (circles_[triangle].corner - origin) + 0.5 * circles_[triangle].diameter;
  };

  int triangle = first_triangle, pivot = 0;
  Neighbour open{mesh_.triangles[triangle][pivot], centre_of(triangle), centre_of(triangle), 0};
  do {
    const int side = (pivot + 2) % 3, next = mesh_.neighbours[triangle][side];
    bool crosses = mesh_.is_kept(next) && !mesh_.walls[triangle][side];
    if (crosses && !way_back_.empty() && next == way_back_.back()) {
      way_back_.pop_back();
    } else if (crosses) {
      crosses = next == first_triangle || circles_[next].holds(position);
      (crosses ? holding_ : missing_).push_back(next);
      if (crosses) way_back_.push_back(triangle);
    }
    if (crosses) {
      const Triple& corner = mesh_.triangles[triangle = next];
      pivot = corner[0] == open.site ? 0 : corner[1] == open.site ? 1 : 2;
      open.shoelace += cross(open.last, centre_of(triangle));
      open.last = centre_of(triangle);
    } else {
      ring_.push_back(open);
      pivot = (pivot + 1) % 3;
      open = {mesh_.triangles[triangle][pivot], open.last, open.last, 0};
    }
  } while (triangle != first_triangle || pivot != 0);

  if (ring_.empty()) return;
  ring_[0].first = open.first;  // the walk began halfway round this one
  ring_[0].shoelace += open.shoelace;
}

bool Sibson::measure(Point position) {
  if (ring_.empty()) return false;
  shares_.resize(ring_.size());
  const Point shift = position - circles_[first_triangle_].corner;
  bool is_clear = true;
  const auto voronoi_corner = [&](size_t from, size_t to) {
    const Point a = mesh_.sites[ring_[from].site] - position,
                b = mesh_.sites[ring_[to].site] - position;
    is_clear &= cross(a, b) > 1e-12 * dot(b - a, b - a);
    return circumcentre(a, b) + shift;
  };
  const Point closing = voronoi_corner(ring_.size() - 1, 0);
  Point before = closing;
  for (size_t i = 0; i < ring_.size(); ++i) {
    const Neighbour& one = ring_[i];
    const Point after = i + 1 < ring_.size() ? voronoi_corner(i, i + 1) : closing;
    const double clockwise =
        cross(before, one.first) + one.shoelace + cross(one.last, after) + cross(after, before);
    shares_[i] = {one.site, -clockwise};
    before = after;
  }
  return is_clear;
}

}  // namespace warp
