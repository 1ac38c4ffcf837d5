// An interpolant over a triangulation, continued beyond it by its rim.
#pragma once

#include <vector>

#include "mesh.hpp"
#include "nodal.hpp"
#include "rim.hpp"
#include "sibson.hpp"

namespace warp {

// The comments say what `Nodal` holds.
enum class Patch {
  linear,         // values
  sibson,         // values
  smooth_sibson,  // tangent planes
  side_vertex,    // tangent planes
  quintic,        // quadratics
  mclain,         // quadratics
  split_cubic,    // in the plane, the ordinates of each triangle; in space, tangent planes
};

using Quad = std::array<int32_t, 4>;

class Surface {
 public:
  // `quads` is empty, or has for each triangle the bilinear cell that it is half of, or -1s.
  // Outside, McLain's quadratics give way to the rim over a distance of `reach`. If that is 0, the
  // patches are straight along the rim, as they are along walls.
  Surface(Mesh mesh, Rim rim, Patch patch, Nodal nodal, std::vector<Quad> quads, double reach);

  // Adds the value at each position to `out`, which is (count, columns).
  void add(const Point* positions, size_t count, double* out) const;

  const size_t columns;

 private:
  void add_patch(Sibson& sibson, const Location& location, Point position, double* out) const;
  void straighten_walls(Sibson& sibson, const Location& location, double* out) const;
  void add_linear(const Location& location, Point position, double* out) const;
  void add_sibson(Sibson& sibson, const Location& location, Point position, double* out) const;
  void add_mclain(const Location& location, Point position, double* out) const;
  void add_outside(const Location& location, Point position, double* out) const;

  Mesh mesh_;
  Rim rim_;
  Patch patch_;
  Nodal nodal_;
  std::vector<Quad> quads_;
  double reach_;
  bool straightens_ = false;
  std::vector<Circle> circles_;
  std::vector<Point> rays_;  // outward from each site of the rim; they part McLain's sectors
};

}  // namespace warp
