// Smooth functions on one triangle. Each adds its value at a position to `out`.
#pragma once

#include <vector>

#include "mesh.hpp"
#include "nodal.hpp"
#include "sibson.hpp"

namespace warp {

// Three cubics, from (3, 10, columns) Bezier ordinates. Part k joins the edge opposite corner k to
// the centroid. Its ordinates are in the order 300 210 120 030 201 111 021 102 012 003, counting
// (edge start, edge end, centroid).
inline void add_split_cubic(const double* ordinates, size_t columns, const Location& location,
                            double* out) {
  const auto& whole = location.barycentric;
  int part = whole[1] < whole[0] ? 1 : 0;
  if (whole[2] < whole[part]) part = 2;
  const double u = whole[(part + 1) % 3] - whole[part], v = whole[(part + 2) % 3] - whole[part],
               w = 3 * whole[part];
  const double bernstein[10] = {u * u * u,     3 * u * u * v, 3 * u * v * v, v * v * v,
                                3 * u * u * w, 6 * u * v * w, 3 * v * v * w, 3 * u * w * w,
                                3 * v * w * w, w * w * w};
  ordinates += part * 10 * columns;
  for (size_t column = 0; column < columns; ++column) {
    double sum = 0;
    for (size_t k = 0; k < 10; ++k) sum += bernstein[k] * ordinates[k * columns + column];
    out[column] += sum;
  }
}

// Cubics from each corner through the position to the opposite side, blended. From tangent planes.
void add_side_vertex(const Mesh& mesh, const Nodal& nodal, const Location& location, double* out);

// The quintic whose derivative across each side is a cubic along it. From quadratics.
void add_quintic(const Mesh& mesh, const Nodal& nodal, const Location& location, double* out);

// Sibson's C1 blend of his linear interpolant and the neighbours' tangent planes.
void add_smooth_sibson(const Mesh& mesh, const Nodal& nodal, const std::vector<Share>& shares,
                       Point position, double* out);

}  // namespace warp
