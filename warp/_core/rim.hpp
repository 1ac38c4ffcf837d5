// Values on the boundary of a mesh, and their continuation beyond it.
#pragma once

#include <vector>

#include "mesh.hpp"
#include "nodal.hpp"
#include "weights.hpp"

namespace warp {

class Rim {
 public:
  struct Foot {
    double arc;       // length along the hull to its nearest point
    double distance;  // from that point
  };

  static constexpr size_t kMostOrdinates = 6;

  // `hull` is convex and anticlockwise. Boundary edge i covers the lengths `arcs[i]` to
  // `arcs[i + 1]` along it, and carries a Bezier curve whose ordinates are the terms of
  // `ordinates`, with its parameter eased.
  Rim(std::vector<Point> hull, std::vector<Edge> edges, std::vector<double> arcs, Nodal ordinates,
      Easing easing);

  // For a position outside the hull.
  Foot foot_of(Point position) const;
  // For a position in the pocket that trimming has left between a side of the hull and the mesh.
  Foot foot_on(size_t side, Point position) const;

  // Adds the mean of the boundary values over a stretch as long as the position is distant.
  // The nearest value alone would draw every wiggle of the boundary out into an endless streak.
  void add_value(const Foot& foot, double weight, double* out) const;

  size_t edge_at(double arc) const;
  Point outward(size_t edge) const;  // the unit normal of the hull's side that it lies on or behind

  const std::vector<Edge> edges;
  const Easing easing;

 private:
  void add_on_edge(size_t edge, double arc, double weight, double* out) const;

  std::vector<Point> hull_;
  std::vector<double> hull_arcs_, arcs_;
  Nodal ordinates_;
};

}  // namespace warp
