// Sampling near source pixels that a plain weighted sum would get wrong: nodata, masked, NaN,
// translucent, or floats that do not survive arithmetic. The kernels ignore them, and this pass
// redoes the few output pixels within their reach.
#pragma once

#include <optional>
#include <vector>

#include "sample.hpp"
#include "vote.hpp"

namespace warp {

template <class T>
struct Validity {
  const uint8_t* mask;  // one per window pixel, 0 where invalid; may be null
  std::optional<T> source_nodata, output_nodata;
  int alpha_band;  // -1 for none
  const T* fill;   // one per band

  bool is_nodata(T value, int band) const {
    return source_nodata && band != alpha_band &&
           (value == *source_nodata || (value != value && *source_nodata != *source_nodata));
  }

  // A valid value never comes out as nodata.
  T apart_from_nodata(T value) const {
    if (!output_nodata || value != *output_nodata) return value;
    if constexpr (std::is_floating_point_v<T>)
      return std::nextafter(value, value == 0 ? T(1) : T(0));
    else
      return T(value == std::numeric_limits<T>::max() ? value - 1 : value + 1);
  }
};

template <class T, class F>
class Gaps {
 public:
  // `blends` is false for nearest and label, which only copy pixels.
  Gaps(const Window<T>& window, const Validity<T>& validity, bool blends)
      : window_(window), validity_(validity), blends_(blends) {
    if (!std::is_floating_point_v<T> && !validity.mask && !validity.source_nodata &&
        validity.alpha_band < 0)
      return;
    mark_special_pixels();
    if (blends && !near_.empty()) widen_marks(F::taps / 2);
  }

  // Corrects a kernel's results. Returns how many of them turned out to be invalid.
  int mend(const double* xs, const double* ys, int count, T* out, uint8_t* inside) const {
    int lost = 0;
    for (int i = 0; i < count && !near_.empty(); ++i) {
      if (!inside[i]) continue;
      const Spot<T> spot(window_, xs[i], ys[i]);
      if (!near_[offset_of(spot.column, spot.row)]) continue;
      if (!resample(spot, out + ptrdiff_t(i) * window_.bands)) inside[i] = 0, ++lost;
    }
    return lost;
  }

  // Replaces the results of nearest by the labels that the valid pixels around them vote for.
  void vote(const double* xs, const double* ys, int count, T* out, const uint8_t* inside) const {
    for (int i = 0; i < count; ++i, out += window_.bands) {
      if (!inside[i]) continue;
      const Spot<T> spot(window_, xs[i], ys[i]);
      const Taps<Bilinear> across(spot.x, window_.x, window_.width),
          down(spot.y, window_.y, window_.height);
      Vote<T> vote(spot.pixel, window_.bands);
      for (int j = 0; j < 2; ++j)
        for (int k = 0; k < 2; ++k)
          if (near_.empty() || !near_[offset_of(across.index[k], down.index[j])])
            vote.add(pixel_at(across.index[k], down.index[j]), down.weight[j] * across.weight[k]);
      std::copy_n(vote.winner(), window_.bands, out);
    }
  }

 private:
  static constexpr T kOpaque = std::is_floating_point_v<T> ? T(1) : std::numeric_limits<T>::max();

  // False for NaN, infinities, values whose differences overflow, and -0, whose sign sums lose.
  static bool is_plain(T value) {
    if constexpr (std::is_floating_point_v<T>)
      return (std::abs(value) < std::numeric_limits<T>::max() / 16) &
             !((value == 0) & (std::copysign(T(1), value) < 0));
    else
      return true;
  }

  size_t offset_of(ptrdiff_t column, ptrdiff_t row) const { return row * window_.width + column; }

  bool is_masked(ptrdiff_t column, ptrdiff_t row) const {
    return validity_.mask && !validity_.mask[offset_of(column, row)];
  }

  const T* pixel_at(ptrdiff_t column, ptrdiff_t row) const {
    return window_.pixels + row * window_.row_stride + column * window_.bands;
  }

  bool is_valid(ptrdiff_t column, ptrdiff_t row, int band) const {
    const T value = pixel_at(column, row)[band];
    return std::isfinite(double(value)) && !validity_.is_nodata(value, band) &&
           !is_masked(column, row);
  }

  void mark_special_pixels() {
    const int bands = window_.bands, alpha = validity_.alpha_band;
    const bool has_nodata = validity_.source_nodata.has_value();
    const T nodata = validity_.source_nodata.value_or(T(0));
    const auto is_special = [=](T value) {
      return (has_nodata & (value == nodata)) | !is_plain(value);
    };
    for (int row = 0; row < window_.height; ++row) {
      const T* line = window_.pixels + row * window_.row_stride;
      if (!validity_.mask && alpha < 0) {
        unsigned any = 0;  // a loop without an exit, which compilers vectorise
        for (ptrdiff_t i = 0; i < ptrdiff_t(window_.width) * bands; ++i) any |= is_special(line[i]);
        if (!any) continue;
      }
      for (int column = 0; column < window_.width; ++column, line += bands) {
        if (!is_masked(column, row) && (alpha < 0 || line[alpha] == kOpaque) &&
            std::none_of(line, line + bands, is_special))
          continue;
        if (near_.empty()) near_.resize(offset_of(0, window_.height));
        near_[offset_of(column, row)] = 1;
      }
    }
  }

  void widen_marks(int radius) {
    const int width = window_.width, height = window_.height;
    std::vector<uint8_t> wide(near_.size());
    for (int row = 0; row < height; ++row) {
      const uint8_t* from = &near_[offset_of(0, row)];
      uint8_t* to = &wide[offset_of(0, row)];
      for (int shift = -radius; shift <= radius; ++shift)
        for (int i = std::max(0, -shift), end = std::min(width, width - shift); i < end; ++i)
          to[i] |= from[i + shift];
    }
    for (int row = 0; row < height; ++row) {
      uint8_t* to = &near_[offset_of(0, row)];
      for (int other = std::max(0, row - radius); other <= std::min(height - 1, row + radius);
           ++other) {
        const uint8_t* from = &wide[offset_of(0, other)];
        for (int i = 0; i < width; ++i) to[i] |= from[i];
      }
    }
  }

  // A value is valid when the source value under its position is. False when no band's is.
  bool resample(const Spot<T>& spot, T* out) const {
    if (is_masked(spot.column, spot.row)) return false;
    int empty_bands = validity_.alpha_band >= 0;
    for (int band = 0; band < window_.bands; ++band)
      empty_bands += validity_.is_nodata(spot.pixel[band], band);
    if (empty_bands == window_.bands) return false;

    const Taps<F> across(spot.x, window_.x, window_.width), down(spot.y, window_.y, window_.height);
    const Taps<Bilinear> near_across(spot.x, window_.x, window_.width),
        near_down(spot.y, window_.y, window_.height);
    for (int band = 0; band < window_.bands; ++band) {
      T value = spot.pixel[band];
      if (validity_.is_nodata(value, band)) {
        // Without a mark for one band alone, the value may be real: pure red has no green.
        const T fill = validity_.fill[band];
        out[band] = validity_.output_nodata || fill != fill ? fill : value;
        continue;
      }
      if (blends_ && !spot.on_centre() && std::isfinite(double(value))) {
        std::optional<double> mean = weighted_mean(across, down, band, value);
        if (!mean) mean = weighted_mean(near_across, near_down, band, value);
        if (mean) value = round_and_clamp<T>(*mean);
        if (mean && window_.clamps) value = within_range(near_across, near_down, band, value);
      }
      out[band] = band == validity_.alpha_band ? value : validity_.apart_from_nodata(value);
    }
    return true;
  }

  // The mean of the valid taps, weighted by their alpha too. A filter with negative lobes gives
  // none unless its taps are about equally present, as its weights could then sum to nothing.
  template <class G>
  std::optional<double> weighted_mean(const Taps<G>& across, const Taps<G>& down, int band,
                                      T centre) const {
    const int alpha = validity_.alpha_band;
    const double base = is_plain(centre) ? double(centre) : 0;
    double sum = 0, total = 0, least = std::numeric_limits<double>::infinity(), most = 0;
    for (int j = 0; j < G::taps; ++j) {
      for (int k = 0; k < G::taps; ++k) {
        double weight = down.weight[j] * across.weight[k];
        if (weight == 0) continue;
        const T* pixel = pixel_at(across.index[k], down.index[j]);
        const double value = double(pixel[band]);
        const bool valid = is_valid(across.index[k], down.index[j], band);
        const double presence = !valid ? 0 : alpha < 0 ? 1 : double(pixel[alpha]);
        least = std::min(least, presence);
        most = std::max(most, presence);
        if (!valid) continue;
        if (band != alpha) weight *= presence;
        sum += weight * (value - base);
        total += weight;
      }
    }
    if (!(total > 0) || (G::taps > 2 && least < most / 2)) return std::nullopt;
    return base + sum / total;
  }

  T within_range(const Taps<Bilinear>& across, const Taps<Bilinear>& down, int band,
                 T value) const {
    T least = std::numeric_limits<T>::max(), most = std::numeric_limits<T>::lowest();
    for (const ptrdiff_t row : down.index) {
      for (const ptrdiff_t column : across.index) {
        if (!is_valid(column, row, band)) continue;
        least = std::min(least, pixel_at(column, row)[band]);
        most = std::max(most, pixel_at(column, row)[band]);
      }
    }
    return least <= most ? std::clamp(value, least, most) : value;
  }

  const Window<T>& window_;
  const Validity<T>& validity_;
  const bool blends_;
  std::vector<uint8_t> near_;  // per window pixel; empty when nothing is special
};

}  // namespace warp
