// Pictures and volumes in one form, for the passes that they share.
#pragma once

#include <algorithm>
#include <array>

#include "validity.hpp"
#include "vector.hpp"

namespace warp {

using Triple = std::array<int64_t, 3>;  // x, y, z

// Pixels from `first`, without those at `end`.
struct Region {
  Triple first, end;

  int64_t side(int axis) const { return end[axis] - first[axis]; }
  int64_t count() const { return side(0) * side(1) * side(2); }
  bool is_empty() const { return side(0) <= 0 || side(1) <= 0 || side(2) <= 0; }

  static Region none() {
    return {{INT64_MAX / 2, INT64_MAX / 2, INT64_MAX / 2},
            {-(1ll << 60), -(1ll << 60), -(1ll << 60)}};
  }

  void include(const Region& other) {
    for (int axis = 0; axis < 3; ++axis) {
      first[axis] = std::min(first[axis], other.first[axis]);
      end[axis] = std::max(end[axis], other.end[axis]);
    }
  }
};

// The values of a region. A picture has one slice, in which all positions have a z of 0.5.
template <class T>
struct Samples {
  const T* values;
  Region region;
  ptrdiff_t row_stride, slice_stride;  // in values
  int bands;
  Validity<T> validity;

  // Beyond the region, its border repeats.
  int64_t index(int axis, int64_t place) const {
    return std::clamp(place, region.first[axis], region.end[axis] - 1) - region.first[axis];
  }
  const T* row_at(int64_t y, int64_t z) const {
    return values + index(1, y) * row_stride + index(2, z) * slice_stride;
  }
  const uint8_t* mask_at(int64_t y, int64_t z) const {
    if (!validity.mask) return nullptr;
    return validity.mask + (index(2, z) * region.side(1) + index(1, y)) * region.side(0);
  }
};

}  // namespace warp
