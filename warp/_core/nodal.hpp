// A polynomial around each site: its value alone, its tangent plane, or a quadratic.
#pragma once

#include <vector>

#include "vector.hpp"

namespace warp {

struct Nodal {
  // (sites, terms, columns). The terms are in the offsets from the site, by rising degree:
  // 1 x y xx xy yy, or 1 x y z xx xy xz yy yz zz.
  std::vector<double> coefficients;
  size_t dimensions, terms, columns;

  double at(size_t site, size_t term, size_t column) const {
    return coefficients[(site * terms + term) * columns + column];
  }

  Vector gradient(size_t site, size_t column) const {
    return {at(site, 1, column), at(site, 2, column), dimensions == 3 ? at(site, 3, column) : 0};
  }

  void add_value(size_t site, double weight, double* out) const {
    for (size_t column = 0; column < columns; ++column) out[column] += weight * at(site, 0, column);
  }

  void add(size_t site, Vector offset, double weight, double* out) const {
    const auto [x, y, z] = offset;
    const double in_plane[] = {1, x, y, x * x, x * y, y * y};
    const double in_space[] = {1, x, y, z, x * x, x * y, x * z, y * y, y * z, z * z};
    const double* powers = dimensions == 2 ? in_plane : in_space;
    for (size_t column = 0; column < columns; ++column) {
      double sum = 0;
      for (size_t term = 0; term < terms; ++term) sum += powers[term] * at(site, term, column);
      out[column] += weight * sum;
    }
  }
};

}  // namespace warp
