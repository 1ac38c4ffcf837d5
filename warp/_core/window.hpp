// What the sampling kernels read, and the form that they all share.
#pragma once

#include <cstddef>
#include <cstdint>
#include <type_traits>

#include "filters.hpp"

namespace warp {

// The most positions in one call of a kernel. Their count is a multiple of 8.
constexpr int kBatch = 128;
// A kernel may write this many values past the end of its output.
constexpr int kOutputSlack = 16;

// Single precision is too coarse for the other types.
template <class T>
constexpr bool kSuitsFloat = sizeof(T) <= 2 || std::is_same_v<T, float>;
template <class T>
using Working = std::conditional_t<kSuitsFloat<T>, float, double>;

// Unrolled code for every type and number of taps would take minutes to compile.
template <class T>
constexpr bool has_own_kernel(int taps) {
  const bool is_common =
      (kSuitsFloat<T> && !std::is_same_v<T, int8_t>) || std::is_same_v<T, double>;
  return taps == 2 || (is_common && taps <= 6);
}

// Part of the source image, with the bands of a pixel side by side.
template <class T>
struct Window {
  const T* pixels;
  ptrdiff_t row_stride;  // in values
  int x, y, width, height, bands;
  double image_width, image_height;
  // A position this close to a pixel's centre or edge counts as on it. Rounding noise would
  // otherwise blur an identity, and make `nearest` flicker on a shift of half a pixel.
  double snap;
};

// Samples `count` positions into `out`, and sets `inside` to 255 or 0. Returns how many were
// inside the image; the values of the others are left undefined. Taps beyond the border repeat it.
template <class T, class F>
using Kernel = int (*)(const Window<T>& window, F weights, const double* xs, const double* ys,
                       int count, T* out, uint8_t* inside);

// start + i (slope + i bend), for a count that is a multiple of 4.
void parabola_avx2(double start, double slope, double bend, int count, double* out);

// For uint8, uint16, int16 and float. Null where there are too many bands.
template <class T, class F>
Kernel<T, F> avx2_kernel(int bands);

}  // namespace warp
