// Sums of radial basis functions, in two or three dimensions.
#pragma once

#include <cstddef>

namespace warp {

enum class Basis {
  thin_plate,    // r^2 log r
  multiquadric,  // -sqrt(r^2 + shape^2)
  gaussian,      // exp(-r^2 / shape^2)
  cubic,         // r^3
};

struct RadialSum {
  Basis basis;
  double shape;
  const double* sites;    // (site_count, dimensions)
  const double* weights;  // (site_count, columns)
  size_t site_count, dimensions, columns;
};

// Adds the sum at each of `count` positions to `out`, which is (count, columns).
void add_radial(const RadialSum& sum, const double* positions, size_t count, double* out);
void add_radial_avx2(const RadialSum& sum, const double* positions, size_t count, double* out);

// Adds `factor` times the basis between each position and each site to the top left of a matrix.
// The weights are not used.
void add_radial_matrix(const RadialSum& sum, double factor, const double* positions, size_t count,
                       double* matrix, size_t row_length);
void add_radial_matrix_avx2(const RadialSum& sum, double factor, const double* positions,
                            size_t count, double* matrix, size_t row_length);

}  // namespace warp
