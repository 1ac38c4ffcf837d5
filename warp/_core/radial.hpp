// Sums of radial basis functions.
#pragma once

#include <cstddef>

namespace warp {

enum class Basis {
  thin_plate,    // r^2 log r
  multiquadric,  // -sqrt(r^2 + shape^2)
};

struct RadialSum {
  Basis basis;
  double shape;
  const double* sites;    // (site_count, 2)
  const double* weights;  // (site_count, columns)
  size_t site_count, columns;
};

// Adds the sum at each of `count` positions to `out`, which is (count, columns).
void add_radial(const RadialSum& sum, const double* positions, size_t count, double* out);
void add_radial_avx2(const RadialSum& sum, const double* positions, size_t count, double* out);

// Writes the basis between all pairs of sites into the top left of a matrix.
void fill_radial_matrix(Basis basis, double shape, const double* sites, size_t count,
                        double* matrix, size_t row_length);

}  // namespace warp
