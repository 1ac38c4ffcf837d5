// Many small splines, each evaluated at one position.
#pragma once

#include <cstddef>

namespace warp {

constexpr size_t kMostLocalSites = 26;

// For each of `count` sets of `size` sites, given as (count, size, d) offsets from a position and
// with (count, size) noise variances, writes the shares of the sites' values in the value at that
// position, and its variance. The spline is r^2 log r (-r in 3-D) with a linear part, or with
// `is_quintic` -r^5 / 20 with a quadratic one.
void local_splines(const double* offsets, const double* noise, size_t count, size_t size,
                   size_t dimensions, bool is_quintic, double* shares, double* variances);

}  // namespace warp
