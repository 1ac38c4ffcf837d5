// The portable kernels: every type and any number of bands, in double precision.
#pragma once

#include <algorithm>
#include <cmath>
#include <limits>
#include <type_traits>

#include "window.hpp"

namespace warp {

// To nearest, ties to even, for |value| < 2^51. Unlike std::nearbyint it is inlined everywhere.
inline double round_small(double value) { return (value + 0x1.8p52) - 0x1.8p52; }

inline double snapped(double position, double snap) {
  const double mark = 0.5 * round_small(2 * position);
  return std::abs(position - mark) <= snap ? mark : position;
}

template <class T>
T round_and_clamp(double value) {
  using Limits = std::numeric_limits<T>;
  if constexpr (std::is_floating_point_v<T>) {
    const double most = Limits::max();
    return T(std::isfinite(value) ? std::clamp(value, -most, most) : value);
  } else {
    if (value <= double(Limits::min())) return Limits::min();
    if (value >= double(Limits::max())) return Limits::max();
    return T(sizeof(T) < 8 ? round_small(value) : std::nearbyint(value));
  }
}

// A position in the source image, snapped.
template <class T>
struct Spot {
  Spot(const Window<T>& window, double raw_x, double raw_y)
      : x(snapped(raw_x, window.snap)),
        y(snapped(raw_y, window.snap)),
        inside(x >= 0 && y >= 0 && x < window.image_width && y < window.image_height) {
    if (!inside) return;
    column = std::clamp(int(x) - window.x, 0, window.width - 1);
    row = std::clamp(int(y) - window.y, 0, window.height - 1);
    pixel = window.pixels + row * window.row_stride + ptrdiff_t(column) * window.bands;
  }

  bool on_centre() const { return x - int(x) == 0.5 && y - int(y) == 0.5; }

  double x, y;
  bool inside;
  int column = 0, row = 0;  // in the window, of the pixel that holds the position
  const T* pixel = nullptr;
};

template <class F>
bool interpolates([[maybe_unused]] const F& weights) {
  if constexpr (std::is_same_v<F, Weights<4>>) return weights.filter != Filter::bspline;
  return true;
}

// The taps of a filter along one axis of a window.
template <class F>
struct Taps {
  Taps(double position, int window_start, int window_size, const F& weights = {})
      : given_count(weights.taps) {
    const int before = int(position + 0.5) - 1;
    weights(position - 0.5 - before, weight);
    for (int k = 0; k < count(); ++k)
      index[k] = std::clamp(before - window_start + k + 1 - count() / 2, 0, window_size - 1);
  }

  int count() const { return std::is_same_v<F, AnyWeights> ? given_count : F::most_taps; }

  int given_count;
  double weight[F::most_taps];
  ptrdiff_t index[F::most_taps];
};

// The taps around a spot.
template <class F>
struct Square {
  template <class T>
  Square(const Window<T>& window, const Spot<T>& spot, const F& weights)
      : across(spot.x, window.x, window.width, weights),
        down(spot.y, window.y, window.height, weights) {}

  template <class Visit>
  void for_each(Visit visit) const {
    for (int j = 0; j < down.count(); ++j)
      for (int k = 0; k < across.count(); ++k)
        visit(across.index[k], down.index[j], down.weight[j] * across.weight[k]);
  }

  Taps<F> across, down;
};

template <class T>
int sample_nearest(const Window<T>& window, Bilinear, const double* xs, const double* ys, int count,
                   T* out, uint8_t* inside) {
  const Window<T> local = window;  // writes through `out` could otherwise alias it
  int found = 0;
  for (int i = 0; i < count; ++i, out += local.bands) {
    const Spot<T> spot(local, xs[i], ys[i]);
    inside[i] = spot.inside ? 255 : 0;
    if (!spot.inside) continue;
    ++found;
    for (int band = 0; band < local.bands; ++band) out[band] = spot.pixel[band];
  }
  return found;
}

template <class T, class F>
int sample_filtered(const Window<T>& window, F weights, const double* xs, const double* ys,
                    int count, T* out, uint8_t* inside) {
  const Window<T> local = window;
  int found = 0;
  for (int i = 0; i < count; ++i, out += local.bands) {
    const Spot<T> spot(local, xs[i], ys[i]);
    inside[i] = spot.inside ? 255 : 0;
    if (!spot.inside) continue;
    ++found;
    if (spot.on_centre() && interpolates(weights)) {
      std::copy_n(spot.pixel, local.bands, out);
      continue;
    }
    const auto [across, down] = Square<F>(local, spot, weights);
    for (int band = 0; band < local.bands; ++band) {
      // Filtering differences keeps a flat area of floats exactly flat.
      const double base = std::is_floating_point_v<T> ? double(spot.pixel[band]) : 0;
      double sum = 0;
      for (int j = 0; j < down.count(); ++j) {
        const T* row = local.pixels + down.index[j] * local.row_stride + band;
        double row_sum = 0;
        for (int k = 0; k < across.count(); ++k)
          row_sum += across.weight[k] * (double(row[across.index[k] * local.bands]) - base);
        sum += down.weight[j] * row_sum;
      }
      out[band] = round_and_clamp<T>(base + sum);
    }
  }
  return found;
}

// Takes the ringing out of a kernel's results.
template <class T>
void clamp_to_neighbours(const Window<T>& window, const double* xs, const double* ys, int count,
                         T* out, const uint8_t* inside) {
  const Window<T> local = window;
  for (int i = 0; i < count; ++i, out += local.bands) {
    if (!inside[i]) continue;
    const Taps<Bilinear> across(xs[i], local.x, local.width), down(ys[i], local.y, local.height);
    const T* above = local.pixels + down.index[0] * local.row_stride;
    const T* below = local.pixels + down.index[1] * local.row_stride;
    for (int band = 0; band < local.bands; ++band) {
      const ptrdiff_t left = across.index[0] * local.bands + band;
      const ptrdiff_t right = across.index[1] * local.bands + band;
      const T least = std::min({above[left], above[right], below[left], below[right]});
      const T most = std::max({above[left], above[right], below[left], below[right]});
      out[band] = std::min(std::max(out[band], least), most);
    }
  }
}

}  // namespace warp
