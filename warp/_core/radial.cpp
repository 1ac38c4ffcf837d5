#include "radial.hpp"

#include <cmath>

#include "cpu.hpp"

namespace warp {
namespace {

double basis_between(const RadialSum& sum, const double* position, size_t site) {
  double squared = 0;
  for (size_t axis = 0; axis < sum.dimensions; ++axis) {
    const double offset = position[axis] - sum.sites[site * sum.dimensions + axis];
    squared += offset * offset;
  }
  switch (sum.basis) {
    case Basis::multiquadric:
      return -std::sqrt(squared + sum.shape * sum.shape);
    case Basis::gaussian:
      return std::exp(-squared / (sum.shape * sum.shape));
    case Basis::cubic:
      return squared * std::sqrt(squared);
    default:
      return squared == 0 ? 0 : 0.5 * squared * std::log(squared);
  }
}

}  // namespace

void add_radial(const RadialSum& sum, const double* positions, size_t count, double* out) {
#ifdef WARP_AVX2
  if (vector_kernels_active()) return add_radial_avx2(sum, positions, count, out);
#endif
  for (size_t i = 0; i < count; ++i) {
    for (size_t site = 0; site < sum.site_count; ++site) {
      const double value = basis_between(sum, positions + sum.dimensions * i, site);
      for (size_t column = 0; column < sum.columns; ++column)
        out[i * sum.columns + column] += value * sum.weights[site * sum.columns + column];
    }
  }
}

void add_radial_matrix(const RadialSum& sum, double factor, const double* positions, size_t count,
                       double* matrix, size_t row_length) {
#ifdef WARP_AVX2
  if (vector_kernels_active())
    return add_radial_matrix_avx2(sum, factor, positions, count, matrix, row_length);
#endif
  for (size_t i = 0; i < count; ++i)
    for (size_t site = 0; site < sum.site_count; ++site)
      matrix[i * row_length + site] +=
          factor * basis_between(sum, positions + sum.dimensions * i, site);
}

}  // namespace warp
