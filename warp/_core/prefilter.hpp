// The coefficients with which a cubic B-spline passes through the pixels.
//
// The exact filter never ends, but falls by 2 - sqrt(3) with each pixel. Cut where that meets the
// rounding, it gives each coefficient the same bits in any window, so tiles have no seams.
#pragma once

#include <vector>

#include "region.hpp"
#include "window.hpp"

namespace warp {

constexpr double kSplinePole = -0.2679491924311227;
template <class W>
constexpr int kPrefilterRadius = std::is_same_v<W, float> ? 12 : 20;

// Along one axis of (outer, length, inner) values, which loses the radius at both ends.
template <class W>
std::vector<W> prefiltered(const std::vector<W>& from, int64_t length, int64_t inner) {
  constexpr int radius = kPrefilterRadius<W>;
  W taps[radius + 1] = {W(1.7320508075688772)};
  for (int k = 1; k <= radius; ++k) taps[k] = W(1.7320508075688772 * std::pow(kSplinePole, k));
  const int64_t outer = from.size() / (length * inner), kept = (length - 2 * radius) * inner;
  std::vector<W> to(outer * kept);
  for (int64_t line = 0; line < outer; ++line) {
    const W* __restrict in = &from[(line * length + radius) * inner];
    W* __restrict out = &to[line * kept];
    constexpr int64_t kRun = 1024;  // stays in the cache for all taps
    for (int64_t start = 0; start < kept; start += kRun) {
      const int64_t end = std::min(start + kRun, kept);
      // Filtering differences keeps a flat area exactly flat.
      for (int k = radius; k >= 1; k -= 2) {
        const int64_t far = k * inner, near = far - inner;
        for (int64_t i = start; i < end; ++i)
          out[i] += taps[k] * (in[i - far] + in[i + far] - 2 * in[i]) +
                    taps[k - 1] * (in[i - near] + in[i + near] - 2 * in[i]);
      }
      for (int64_t i = start; i < end; ++i) out[i] += in[i];
    }
  }
  return to;
}

// Packed, for the `wanted` region. They are NaN within the radius of an invalid value.
template <class T, class W = Working<T>>
std::vector<W> spline_coefficients(const Samples<T>& source, const Region& wanted, int dimensions) {
  Region padded = wanted;
  for (int axis = 0; axis < dimensions; ++axis)
    padded.first[axis] -= kPrefilterRadius<W>, padded.end[axis] += kPrefilterRadius<W>;
  const int bands = source.bands;
  std::vector<W> values(padded.count() * bands);
  W* next = values.data();
  for (int64_t z = padded.first[2]; z < padded.end[2]; ++z) {
    for (int64_t y = padded.first[1]; y < padded.end[1]; ++y) {
      const T* row = source.row_at(y, z);
      const uint8_t* mask = source.mask_at(y, z);
      for (int64_t x = padded.first[0]; x < padded.end[0]; ++x) {
        const int64_t column = source.index(0, x);
        for (int band = 0; band < bands; ++band) {
          const T value = row[column * bands + band];
          const bool is_valid = !source.validity.is_nodata(value, band) && (!mask || mask[column]);
          *next++ = is_valid ? W(value) : std::numeric_limits<W>::quiet_NaN();
        }
      }
    }
  }
  int64_t inner = bands;
  for (int axis = 0; axis < dimensions; inner *= wanted.side(axis++))
    values = prefiltered(values, padded.side(axis), inner);
  return values;
}

}  // namespace warp
