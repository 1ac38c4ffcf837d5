// Values on the boundary of a mesh, and their continuation beyond it.
#pragma once

#include <vector>

#include "point.hpp"

namespace warp {

class Rim {
 public:
  struct Foot {
    double arc;       // length along the hull to its nearest point
    double distance;  // from that point
  };

  // `hull` is convex and anticlockwise. Boundary edge i covers the lengths `arcs[i]` to
  // `arcs[i + 1]` along it, and carries a cubic whose Bezier ordinates are `ordinates[i]`, of
  // shape (4, columns).
  Rim(std::vector<Point> hull, std::vector<double> arcs, std::vector<double> ordinates,
      size_t columns);

  // For a position outside the hull.
  Foot foot_of(Point position) const;
  // For a position in the pocket that trimming has left between a side of the hull and the mesh.
  Foot foot_on(size_t side, Point position) const;

  // Adds the mean of the boundary values over a stretch as long as the position is distant.
  // The nearest value alone would draw every wiggle of the boundary out into an endless streak.
  void add_value(const Foot& foot, double* out) const;

 private:
  size_t edge_at(double arc) const;
  void add_on_edge(size_t edge, double arc, double weight, double* out) const;

  std::vector<Point> hull_;
  std::vector<double> hull_arcs_, arcs_, ordinates_;
  size_t columns_;
};

}  // namespace warp
