// Values on the boundary of a mesh, and their continuation beyond it.
#pragma once

#include <cstdint>
#include <vector>

#include "point.hpp"

namespace warp {

class Rim {
 public:
  struct Foot {
    double arc;       // length along the hull to its nearest point
    double distance;  // from that point
    bool within_hull;
  };

  // `hull` is convex and anticlockwise. Boundary edge i covers the lengths `arcs[i]` to
  // `arcs[i + 1]` along it, belongs to `triangles[i]`, and carries a cubic whose Bezier ordinates
  // are `ordinates[i]`, of shape (4, columns).
  Rim(std::vector<Point> hull, std::vector<double> arcs, std::vector<int32_t> triangles,
      std::vector<double> ordinates, size_t columns);

  Foot foot_of(Point position) const;
  int triangle_at(double arc) const { return triangles_[edge_at(arc)]; }

  // Adds the mean of the boundary values over a stretch as long as the position is distant.
  // The nearest value alone would draw every wiggle of the boundary out into an endless streak.
  void add_value(const Foot& foot, double* out) const;

 private:
  size_t edge_at(double arc) const;
  void add_on_edge(size_t edge, double arc, double weight, double* out) const;

  std::vector<Point> hull_;
  std::vector<double> hull_arcs_, arcs_, ordinates_;
  std::vector<int32_t> triangles_;
  size_t columns_;
};

}  // namespace warp
