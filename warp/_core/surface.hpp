// An interpolant over a triangulation, continued beyond it by its rim.
#pragma once

#include <vector>

#include "mesh.hpp"
#include "rim.hpp"

namespace warp {

enum class Patch {
  linear,       // coefficients: (sites, columns) values
  sibson,       // the same
  split_cubic,  // (triangles, 3, 10, columns) Bezier ordinates; see add_split_cubic
};

class Surface {
 public:
  Surface(Mesh mesh, Rim rim, Patch patch, std::vector<double> coefficients, size_t columns);

  // Adds the value at each position to `out`, which is (count, columns).
  void add(const Point* positions, size_t count, double* out) const;

  const size_t columns;

 private:
  void add_row(size_t row, double weight, double* out) const;
  void add_linear(const Location& location, double* out) const;
  void add_split_cubic(const Location& location, double* out) const;

  Mesh mesh_;
  Rim rim_;
  Patch patch_;
  std::vector<double> coefficients_;
  std::vector<Point> circumcentres_;
};

}  // namespace warp
