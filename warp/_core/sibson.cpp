// The triangles whose circumcircles hold the position form a cavity. The area taken from a site is
// a polygon whose sides all lie on perpendicular bisectors. Each side is cut at a point of its
// bisector, so that the shoelace sum falls apart into terms of one triangle each, in any order.
// An edge inside the cavity is cut at its midpoint, which keeps positions on edges regular.
#include "sibson.hpp"

namespace warp {
namespace {

// The centre of the circle through the origin, a and b.
Point circumcentre(Point a, Point b) {
  const double aa = dot(a, a), bb = dot(b, b);
  return (0.5 / cross(a, b)) * Point{aa * b.y - bb * a.y, bb * a.x - aa * b.x};
}

}  // namespace

std::vector<Point> circumcentres_of(const Mesh& mesh) {
  std::vector<Point> centres;
  for (const Triple& corner : mesh.triangles) {
    const Point first = mesh.sites[corner[0]];
    centres.push_back(first +
                      circumcentre(mesh.sites[corner[1]] - first, mesh.sites[corner[2]] - first));
  }
  return centres;
}

bool Sibson::in_circumcircle(Point position, int triangle) const {
  const Triple& corner = mesh_.triangles[triangle];
  const Point a = mesh_.sites[corner[0]] - position, b = mesh_.sites[corner[1]] - position,
              c = mesh_.sites[corner[2]] - position;
  return dot(a, a) * cross(b, c) + dot(b, b) * cross(c, a) + dot(c, c) * cross(a, b) > 0;
}

const std::vector<Share>& Sibson::shares(Point position, const Location& location) {
  shares_.clear();
  if (collect(position, location.triangle)) return shares_;
  shares_.clear();
  for (int k = 0; k < 3; ++k)
    shares_.push_back({mesh_.triangles[location.triangle][k], location.barycentric[k]});
  return shares_;
}

bool Sibson::collect(Point position, int first_triangle) {
  to_visit_.assign(1, {first_triangle, -1});
  // The cavity is a tree of triangles, so only rounding could make it outgrow the mesh.
  for (size_t visits = 0; !to_visit_.empty(); ++visits) {
    if (visits == mesh_.triangles.size()) return false;
    const auto [triangle, parent] = to_visit_.back();
    to_visit_.pop_back();

    const Triple& corner = mesh_.triangles[triangle];
    const Point centre = circumcentres_[triangle] - position;
    double area[3] = {0, 0, 0};
    for (int opposite = 0; opposite < 3; ++opposite) {
      const int from = (opposite + 1) % 3, to = (opposite + 2) % 3;
      const Point a = mesh_.sites[corner[from]] - position, b = mesh_.sites[corner[to]] - position;
      const int neighbour = mesh_.neighbours[triangle][opposite];
      Point cut = 0.5 * (a + b);
      if (!mesh_.is_kept(neighbour) || mesh_.walls[triangle][opposite] ||
          (neighbour != parent && !in_circumcircle(position, neighbour))) {
        if (cross(a, b) <= 1e-12 * dot(b - a, b - a)) return false;
        cut = circumcentre(a, b);  // a corner of the position's own Voronoi cell
        area[from] += 0.5 * cross(a, cut);
        area[to] += 0.5 * cross(cut, b);
      } else if (neighbour != parent) {
        to_visit_.push_back({neighbour, triangle});
      }
      const double term = cross(cut, centre);
      area[from] += term;
      area[to] -= term;
    }
    for (int k = 0; k < 3; ++k) shares_.push_back({corner[k], area[k]});
  }
  return true;
}

}  // namespace warp
