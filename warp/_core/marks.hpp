// The source pixels that a plain weighted sum would get wrong, and the positions that reach them.
#pragma once

#include <algorithm>
#include <cstring>
#include <vector>

#include "validity.hpp"
#include "window.hpp"

namespace warp {

// A pixel's mark has a bit for each of its first bands that is invalid, and these.
constexpr uint8_t kTranslucent = 1 << 6;
constexpr uint8_t kOdd = 1 << 7;  // a further band is invalid, or a float does not survive sums
constexpr int kMarkedBands = 6;

// False for NaN, infinities, values whose differences overflow, and -0, whose sign sums lose.
template <class T>
bool is_plain(T value) {
  if constexpr (std::is_floating_point_v<T>)
    return (std::abs(value) < std::numeric_limits<T>::max() / 64) &
           !((value == 0) & (std::copysign(T(1), value) < 0));
  else
    return true;
}

constexpr int kRun = 128;  // pixels that are marked together

// Joins each pixel's marks. They have 4 bytes to spare at the end.
void join_bands(const uint8_t* of_values, int count, int bands, uint8_t* marks);

// Loops without exits or strides, which compilers vectorise. Returns all the marks joined.
template <class T>
uint8_t mark_values(const T* __restrict values, int count, const Validity<T>& validity,
                    const uint8_t* __restrict if_nodata, const uint8_t* __restrict if_not_opaque,
                    uint8_t* __restrict marks) {
  const T nodata = validity.source_nodata.value_or(T(0));
  uint8_t any = 0;
  for (int i = 0; i < count; ++i) {
    marks[i] = (-uint8_t(values[i] == nodata) & if_nodata[i]) |
               (-uint8_t(values[i] != Validity<T>::kOpaque) & if_not_opaque[i]);
    any |= marks[i];
  }
  return any;
}

// One for each pixel of the window, or none at all if all would be 0.
template <class T>
std::vector<uint8_t> marks_of(const Window<T>& window, const Validity<T>& validity) {
  std::vector<uint8_t> marks;
  if (!validity.may_have_gaps()) return marks;
  const int bands = window.bands, alpha = validity.alpha_band;
  const auto bit_of = [](int band) { return uint8_t(band < kMarkedBands ? 1 << band : kOdd); };
  std::vector<uint8_t> if_nodata(kRun * bands), if_not_opaque(kRun * bands),
      of_values(kRun * bands + 4);
  for (int i = 0; i < kRun * bands; ++i) {
    if_nodata[i] = validity.source_nodata && i % bands != alpha ? bit_of(i % bands) : 0;
    if_not_opaque[i] = i % bands == alpha ? kTranslucent : 0;
  }
  const uint8_t if_masked = bands > kMarkedBands ? kOdd : (1 << bands) - 1;

  for (ptrdiff_t row = 0; row < window.height; ++row) {
    for (int start = 0; start < window.width; start += kRun) {
      const int count = std::min(kRun, window.width - start), values = count * bands;
      const T* run = window.pixels + row * window.row_stride + ptrdiff_t(start) * bands;
      const uint8_t* mask = validity.mask ? validity.mask + row * window.width + start : nullptr;
      uint8_t any = 0;
      unsigned any_odd = 0;
      for (int i = 0; i < values; ++i) any_odd |= !is_plain(run[i]);
      if (mask)
        for (int i = 0; i < count; ++i) any |= !mask[i];
      if (any || any_odd || validity.source_nodata || alpha >= 0)
        any |= mark_values(run, values, validity, if_nodata.data(), if_not_opaque.data(),
                           of_values.data());
      if (!any && !any_odd) continue;

      for (int band = 0; any_odd && band < bands; ++band)
        for (int i = band; i < values; i += bands)
          if (!is_plain(run[i]))
            of_values[i] |= validity.is_usable(run[i], band) ? kOdd : bit_of(band);
      marks.resize(size_t(window.width) * window.height);
      uint8_t* mark = &marks[row * window.width + start];
      join_bands(of_values.data(), count, bands, mark);
      if (mask)
        for (int i = 0; i < count; ++i) mark[i] |= mask[i] ? 0 : if_masked;
    }
  }
  return marks;
}

// Joins the marks under a filter's taps. Entry (i, j) of the result, which has a row and a column
// more, is for the positions between the centres of pixels i - 1 and i, and of j - 1 and j.
std::vector<uint8_t> marks_under(const std::vector<uint8_t>& marks, int width, int height,
                                 int radius);

// Looks up each position in such marks, which start at pixel (x, y). Returns them all joined.
uint8_t marks_at(const uint8_t* under, int x, int y, int width, int height, double snap,
                 const double* xs, const double* ys, int count, uint8_t* found);

}  // namespace warp
