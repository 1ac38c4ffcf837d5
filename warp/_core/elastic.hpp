// Sums of the matrix-valued covariance of kriging. warp/interpolation/covariance.py defines it.
#pragma once

#include <cstddef>

namespace warp {

struct ElasticSum {
  double rough, wavy;     // the variances of the two parts
  double rounding;        // the radius over which the cones' tips are rounded; above zero
  const double* sites;    // (site_count, 2)
  const double* weights;  // (site_count, 2)
  size_t site_count;
};

// Writes the sum at each of `count` positions to `out`, which is (count, 2).
void sum_elastic(const ElasticSum& sum, const double* positions, size_t count, double* out);

}  // namespace warp
