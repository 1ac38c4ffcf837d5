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
  if (patch_ != Patch::mclain) return rim_.add_value(foot, 1, out);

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
    switch (patch_) {
      case Patch::linear:
        add_linear(location, position, out);
        break;
      case Patch::side_vertex:
        add_side_vertex(mesh_, nodal_, location, out);
        break;
      case Patch::quintic:
        add_quintic(mesh_, nodal_, location, out);
        break;
      case Patch::mclain:
        add_mclain(location, position, out);
        break;
      case Patch::split_cubic:
        add_split_cubic(&nodal_.coefficients[location.triangle * nodal_.terms * columns], columns,
                        location, out);
        break;
      default:
        add_sibson(sibson, location, position, out);
    }
  }
}

}  // namespace warp
