#include "elastic.hpp"

#include <algorithm>
#include <cmath>

namespace warp {

// Whole blocks of positions let the compiler vectorise, and round a position alike in any batch.
void sum_elastic(const ElasticSum& sum, const double* positions, size_t count, double* out) {
  constexpr size_t kLanes = 32;
  const double floor = sum.rounding * sum.rounding, rough = sum.rough, wavy = sum.wavy;
  for (size_t start = 0; start < count; start += kLanes) {
    double x[kLanes], y[kLanes], u[kLanes] = {}, v[kLanes] = {};
    for (size_t lane = 0; lane < kLanes; ++lane) {
      const size_t i = std::min(start + lane, count - 1);
      x[lane] = positions[2 * i];
      y[lane] = positions[2 * i + 1];
    }
    for (size_t site = 0; site < sum.site_count; ++site) {
      const double sx = sum.sites[2 * site], sy = sum.sites[2 * site + 1];
      const double wx = sum.weights[2 * site], wy = sum.weights[2 * site + 1];
      for (size_t lane = 0; lane < kLanes; ++lane) {
        const double dx = x[lane] - sx, dy = y[lane] - sy, squared = dx * dx + dy * dy;
        const double padded = squared + floor, per_length = 1 / std::sqrt(padded);
        const double plain = (wavy * padded * padded - rough * (padded + 0.2 * squared));
        const double along = -0.6 * rough * (dx * wx + dy * wy);
        u[lane] += per_length * (plain * wx + along * dx);
        v[lane] += per_length * (plain * wy + along * dy);
      }
    }
    for (size_t lane = 0; lane < kLanes && start + lane < count; ++lane) {
      out[2 * (start + lane)] = u[lane];
      out[2 * (start + lane) + 1] = v[lane];
    }
  }
}

}  // namespace warp
