// What the sampling kernels read, and the form that they all share.
#pragma once

#include <cstddef>
#include <cstdint>

#include "filters.hpp"

namespace warp {

// The most positions in one call of a kernel. Their count is a multiple of 8.
constexpr int kBatch = 128;
// A kernel may write this many values past the end of its output.
constexpr int kOutputSlack = 4;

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
  bool clamps;  // results stay within the range of the four pixels around their position
};

// Samples `count` positions into `out`, and sets `inside` to 255 or 0. Returns how many were
// inside the image; the values of the others are left undefined. Taps beyond the border repeat it.
template <class T>
using Kernel = int (*)(const Window<T>& window, const double* xs, const double* ys, int count,
                       T* out, uint8_t* inside);

// Null where there is no vector kernel for the case.
template <class T>
Kernel<T> avx2_kernel(Filter filter, int bands);

}  // namespace warp
