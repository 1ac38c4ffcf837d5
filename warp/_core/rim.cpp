#include "rim.hpp"

#include <algorithm>
#include <limits>

namespace warp {

Rim::Rim(std::vector<Point> hull, std::vector<Edge> all_edges, std::vector<double> arcs,
         Nodal ordinates, Easing own_easing)
    : edges(std::move(all_edges)),
      easing(own_easing),
      hull_(std::move(hull)),
      hull_arcs_{0},
      arcs_(std::move(arcs)),
      ordinates_(std::move(ordinates)) {
  hull_.push_back(hull_.front());
  for (size_t i = 0; i + 1 < hull_.size(); ++i)
    hull_arcs_.push_back(hull_arcs_.back() + length(hull_[i + 1] - hull_[i]));
}

Rim::Foot Rim::foot_of(Point position) const {
  Foot foot{0, std::numeric_limits<double>::infinity()};
  for (size_t i = 0; i + 1 < hull_.size(); ++i) {
    const Point edge = hull_[i + 1] - hull_[i], offset = position - hull_[i];
    const double span = hull_arcs_[i + 1] - hull_arcs_[i];
    const double along = dot(offset, edge) / span, outward = cross(offset, edge) / span;
    const double clamped = std::clamp(along, 0.0, span), beyond = along - clamped;
    // A side that the position lies squarely before is the nearest. Comparing distances would
    // lose half the digits near its ends.
    if (outward > 0 && beyond == 0) return {hull_arcs_[i] + along, outward};
    const double squared = outward * outward + beyond * beyond;
    if (squared < foot.distance) foot = {hull_arcs_[i] + clamped, squared};
  }
  return {foot.arc, std::sqrt(foot.distance)};
}

Rim::Foot Rim::foot_on(size_t side, Point position) const {
  const double span = hull_arcs_[side + 1] - hull_arcs_[side];
  return {hull_arcs_[side] + dot(position - hull_[side], hull_[side + 1] - hull_[side]) / span, 0};
}

size_t Rim::edge_at(double arc) const {
  return std::upper_bound(arcs_.begin() + 1, arcs_.end() - 1, arc) - arcs_.begin() - 1;
}

Point Rim::outward(size_t edge) const {
  const double middle = (arcs_[edge] + arcs_[edge + 1]) / 2;
  const size_t end =
      std::upper_bound(hull_arcs_.begin() + 1, hull_arcs_.end() - 1, middle) - hull_arcs_.begin();
  const Point side = hull_[end] - hull_[end - 1];
  return (1 / length(side)) * Point{side.y, -side.x};
}

void Rim::add_on_edge(size_t edge, double arc, double weight, double* out) const {
  const double done = (arc - arcs_[edge]) / (arcs_[edge + 1] - arcs_[edge]);
  const auto [s, t] = easing(std::array{1 - done, done});
  double bernstein[kMostOrdinates] = {weight};
  for (size_t degree = 1; degree < ordinates_.terms; ++degree)
    for (size_t k = degree + 1; k-- > 0;)
      bernstein[k] = s * bernstein[k] + (k ? t * bernstein[k - 1] : 0);
  for (size_t k = 0; k < ordinates_.terms; ++k)
    for (size_t column = 0; column < ordinates_.columns; ++column)
      out[column] += bernstein[k] * ordinates_.at(edge, k, column);
}

void Rim::add_value(const Foot& foot, double weight, double* out) const {
  const double perimeter = arcs_.back();
  // The stretch tends smoothly to the whole boundary.
  const double stretch = perimeter / (1 + perimeter / foot.distance);
  if (!(stretch > 1e-12 * perimeter)) return add_on_edge(edge_at(foot.arc), foot.arc, weight, out);

  double arc = foot.arc - stretch / 2;
  if (arc < 0) arc += perimeter;
  size_t edge = edge_at(arc);
  for (double left = stretch; left > 0;) {
    // Two Gauss points integrate a cubic exactly, and anything else continuously.
    const double piece = std::min(left, arcs_[edge + 1] - arc);
    for (const double t : {0.21132486540518713, 0.78867513459481287})
      add_on_edge(edge, arc + t * piece, 0.5 * weight * piece / stretch, out);
    left -= piece;
    edge = edge + 2 == arcs_.size() ? 0 : edge + 1;
    arc = arcs_[edge];
  }
}

}  // namespace warp
