#include "local_spline.hpp"

#include <algorithm>
#include <cmath>

#include "vector.hpp"

namespace warp {
namespace {

constexpr size_t kWidth = kMostLocalSites + 10 + 1;  // the polynomial's terms, and the right side
// The variance of those terms. Being finite, it lets the sites lie on a line.
constexpr double kTermVariance = 1e6;

using System = double[kWidth][kWidth];

double basis(Vector offset, size_t dimensions, bool is_quintic) {
  const double squared = dot(offset, offset);
  if (is_quintic) return -0.05 * squared * squared * std::sqrt(squared);
  if (dimensions == 3) return -std::sqrt(squared);
  return squared == 0 ? 0 : 0.5 * squared * std::log(squared);
}

// Gaussian elimination, with the right side in column `order`. An open unknown is left at 0.
void solve(System& system, size_t order, double* solution) {
  for (size_t k = 0; k < order; ++k) {
    size_t best = k;
    for (size_t row = k + 1; row < order; ++row)
      if (std::abs(system[row][k]) > std::abs(system[best][k])) best = row;
    std::swap_ranges(system[k] + k, system[k] + order + 1, system[best] + k);
    if (system[k][k] == 0) continue;
    for (size_t row = k + 1; row < order; ++row) {
      const double factor = system[row][k] / system[k][k];
      for (size_t column = k + 1; column <= order; ++column)
        system[row][column] -= factor * system[k][column];
    }
  }
  for (size_t k = order; k-- > 0;) {
    double rest = system[k][order];
    for (size_t column = k + 1; column < order; ++column)
      rest -= system[k][column] * solution[column];
    solution[k] = system[k][k] == 0 ? 0 : rest / system[k][k];
  }
}

}  // namespace

void local_splines(const double* offsets, const double* noise, size_t count, size_t size,
                   size_t dimensions, bool is_quintic, double* shares, double* variances) {
  const size_t order = size + (!is_quintic ? dimensions + 1 : dimensions == 2 ? 6 : 10);
  for (size_t set = 0; set < count;
       ++set, offsets += dimensions * size, noise += size, shares += size) {
    System system = {};
    double wanted[kWidth] = {}, solution[kWidth];
    for (size_t i = 0; i < size; ++i) {
      const Vector own = vector_at(offsets + dimensions * i, dimensions);
      for (size_t j = 0; j < i; ++j)
        system[i][j] = system[j][i] =
            basis(own - vector_at(offsets + dimensions * j, dimensions), dimensions, is_quintic);
      system[i][i] = noise[i];
      const auto [x, y, z] = own;
      const double flat[] = {1, x, y, x * x, x * y, y * y};
      const double solid[] = {1, x, y, z, x * x, x * y, y * y, x * z, y * z, z * z};
      const double* terms = dimensions == 2 ? flat : solid;
      for (size_t j = size; j < order; ++j) system[i][j] = system[j][i] = terms[j - size];
      system[i][order] = wanted[i] = basis(own, dimensions, is_quintic);
    }
    system[size][order] = wanted[size] = 1;
    for (size_t j = size + 1; j < order; ++j) system[j][j] = -1 / kTermVariance;

    solve(system, order, solution);
    std::copy_n(solution, size, shares);
    double variance = 0;
    for (size_t i = 0; i < order; ++i) variance += solution[i] * wanted[i];
    variances[set] = std::abs(variance);
  }
}

}  // namespace warp
