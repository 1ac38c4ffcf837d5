#include "radial.hpp"

#include <cmath>

#include "cpu.hpp"

namespace warp {
namespace {

double basis_between(Basis basis, double shape, const double* a, const double* b) {
  const double dx = a[0] - b[0], dy = a[1] - b[1], squared = dx * dx + dy * dy;
  if (basis == Basis::multiquadric) return -std::sqrt(squared + shape * shape);
  return squared == 0 ? 0 : 0.5 * squared * std::log(squared);
}

}  // namespace

void add_radial(const RadialSum& sum, const double* positions, size_t count, double* out) {
#ifdef WARP_AVX2
  if (vector_kernels_active()) return add_radial_avx2(sum, positions, count, out);
#endif
  for (size_t i = 0; i < count; ++i) {
    for (size_t site = 0; site < sum.site_count; ++site) {
      const double value =
          basis_between(sum.basis, sum.shape, positions + 2 * i, sum.sites + 2 * site);
      for (size_t column = 0; column < sum.columns; ++column)
        out[i * sum.columns + column] += value * sum.weights[site * sum.columns + column];
    }
  }
}

void fill_radial_matrix(Basis basis, double shape, const double* sites, size_t count,
                        double* matrix, size_t row_length) {
  for (size_t i = 0; i < count; ++i)
    for (size_t j = 0; j < count; ++j)
      matrix[i * row_length + j] = basis_between(basis, shape, sites + 2 * i, sites + 2 * j);
}

}  // namespace warp
