#include "surface.hpp"

#include "multilinear.hpp"
#include "patches.hpp"

namespace warp {
namespace {

// How far a position is from the ray at `start`, as a share of how far `end` is.
double from_ray(Point position, Point start, Point ray, Point end) {
  return cross(ray, position - start) / cross(ray, end - start);
}

}  // namespace

Surface::Surface(Mesh mesh, Rim rim, Patch patch, Nodal nodal, std::vector<Quad> quads,
                 double reach)
    : columns(nodal.columns),
      mesh_(std::move(mesh)),
      rim_(std::move(rim)),
      patch_(patch),
      nodal_(std::move(nodal)),
      quads_(std::move(quads)),
      reach_(reach) {
  if (nodal_.terms > 1)
    for (const auto [a, b, c] : mesh_.walls) straightens_ |= a || b || c;
  if (patch == Patch::sibson || patch == Patch::smooth_sibson) circles_ = circles_of(mesh_);
  if (patch != Patch::mclain) return;
  rays_.resize(mesh_.sites.size());
  for (size_t edge = 0; edge < rim_.edges.size(); ++edge)
    for (const int site : rim_.edges[edge]) rays_[site] = rays_[site] + rim_.outward(edge);
}

inline void Surface::add_linear(const Location& location, Point position, double* out) const {
  if (!quads_.empty() && quads_[location.triangle][0] >= 0) {
    const auto [a, b, c, d] = quads_[location.triangle];
    const Quad corners = {a, b, d, c};
    std::array<Vector, 4> places;
    for (int k = 0; k < 4; ++k) places[k] = in_space(mesh_.sites[corners[k]]);
    const Multilinear<4> found(places, in_space(position));
    for (int k = 0; k < 4; ++k) nodal_.add_value(corners[k], found.weights[k], out);
    return;
  }
  const std::array<double, 3> weights = rim_.easing(location.barycentric);
  for (int k = 0; k < 3; ++k)
    nodal_.add_value(mesh_.triangles[location.triangle][k], weights[k], out);
}

inline void Surface::add_sibson(Sibson& sibson, const Location& location, Point position,
                                double* out) const {
  const std::vector<Share>& shares = sibson.shares(position, location);
  if (patch_ == Patch::smooth_sibson)
    return add_smooth_sibson(mesh_, nodal_, shares, position, out);
  for (size_t column = 0; column < columns; ++column) {
    double sum = 0, total = 0;
    for (const auto [site, area] : shares) sum += area * nodal_.at(site, 0, column), total += area;
    out[column] += sum / total;
  }
}

void Surface::add_mclain(const Location& location, Point position, double* out) const {
  const Triple& corner = mesh_.triangles[location.triangle];
  std::array<double, 3> progress;
  for (int side = 0; side < 3; ++side) {
    const int first = corner[(side + 1) % 3], last = corner[(side + 2) % 3];
    const Point a = mesh_.sites[first], b = mesh_.sites[last];
    if (mesh_.is_kept(mesh_.neighbours[location.triangle][side])) {
      progress[side] = dot(position - a, b - a) / dot(b - a, b - a);
    } else {
      // To first order the quotient of add_outside, which has a pole where the rays cross.
      const double done = from_ray(position, a, rays_[first], b);
      progress[side] = done * (2 - done - from_ray(position, b, rays_[last], a));
    }
  }
  const std::array<double, 3> weights = smooth_weights(location.barycentric, progress);
  for (int k = 0; k < 3; ++k)
    nodal_.add(corner[k], in_space(position - mesh_.sites[corner[k]]), weights[k], out);
}

void Surface::add_outside(const Location& location, Point position, double* out) const {
  const Rim::Foot foot = location.inside
                             ? rim_.foot_on(mesh_.trimmed_from[location.triangle], position)
                             : rim_.foot_of(position);
  if (patch_ != Patch::mclain || reach_ == 0) return rim_.add_value(foot, 1, out);

  // Beyond a corner of the hull, the foot does not tell on which side of its ray a position is.
  const size_t count = rim_.edges.size();
  size_t edge = rim_.edge_at(foot.arc);
  const auto from_end = [&](int end) {
    const int site = rim_.edges[edge][end], other = rim_.edges[edge][1 - end];
    return from_ray(position, mesh_.sites[site], rays_[site], mesh_.sites[other]);
  };
  if (from_end(0) < 0)
    edge = (edge + count - 1) % count;
  else if (from_end(1) < 0)
    edge = (edge + 1) % count;
  const double step = smooth_step(from_end(0) / (from_end(0) + from_end(1)));
  const double share = fading(foot.distance / reach_);
  for (int end = 0; end < 2; ++end) {
    const int site = rim_.edges[edge][end];
    nodal_.add(site, in_space(position - mesh_.sites[site]), share * (end ? step : 1 - step), out);
  }
  if (share < 1) rim_.add_value(foot, 1 - share, out);
}

inline void Surface::add_patch(Sibson& sibson, const Location& location, Point position,
                               double* out) const {
  switch (patch_) {
    case Patch::linear:
      return add_linear(location, position, out);
    case Patch::side_vertex:
      return add_side_vertex(mesh_, nodal_, location, out);
    case Patch::quintic:
      return add_quintic(mesh_, nodal_, location, out);
    case Patch::mclain:
      return add_mclain(location, position, out);
    case Patch::split_cubic:
      return add_split_cubic(&nodal_.coefficients[location.triangle * nodal_.terms * columns],
                             columns, location, out);
    default:
      return add_sibson(sibson, location, position, out);
  }
}

// The patches on the two sides of a wall have slopes of their own, and would part along it. So each
// loses its bulge over the wall's chord, in a measure that fades smoothly towards its other sides.
void Surface::straighten_walls(Sibson& sibson, const Location& location, double* out) const {
  const int triangle = location.triangle;
  const auto on_side = [&](int side, double progress, double weight) {
    Location foot{true, triangle, {}};
    foot.barycentric[(side + 1) % 3] = 1 - progress, foot.barycentric[(side + 2) % 3] = progress;
    const Point start = mesh_.sites[mesh_.triangles[triangle][(side + 1) % 3]],
                end = mesh_.sites[mesh_.triangles[triangle][(side + 2) % 3]];
    std::vector<double> values(columns);
    add_patch(sibson, foot, start + progress * (end - start), values.data());
    for (size_t column = 0; column < columns; ++column) out[column] += weight * values[column];
  };
  for (int side = 0; side < 3; ++side) {
    const bool is_inner = mesh_.is_kept(mesh_.neighbours[triangle][side]);
    if (is_inner ? !mesh_.walls[triangle][side] : reach_ > 0) continue;
    const auto& shares = location.barycentric;
    const double on_it = shares[(side + 1) % 3] + shares[(side + 2) % 3];
    if (on_it <= 0) continue;
    const double progress = shares[(side + 2) % 3] / on_it, say = say_of_sides(shares)[side];
    on_side(side, progress, -say);
    on_side(side, 0, say * (1 - progress));
    on_side(side, 1, say * progress);
  }
}

void Surface::add(const Point* positions, size_t count, double* out) const {
  Sibson sibson(mesh_, circles_);
  for (size_t i = 0; i < count; ++i, out += columns) {
    const Point position = positions[i];
    if (!is_finite(position)) {
      for (size_t column = 0; column < columns; ++column) out[column] = NAN;
      continue;
    }
    const Location location = mesh_.locate(position);
    if (!location.inside || !mesh_.is_kept(location.triangle)) {
      add_outside(location, position, out);
      continue;
    }
    add_patch(sibson, location, position, out);
    if (straightens_) straighten_walls(sibson, location, out);
  }
}

}  // namespace warp
