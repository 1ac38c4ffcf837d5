// Sampling near source pixels that a plain weighted sum would get wrong: nodata, masked, NaN,
// translucent, or floats that do not survive arithmetic. The kernels ignore them, and this pass
// redoes the few output pixels within their reach.
#pragma once

#include "marks.hpp"
#include "sample.hpp"
#include "vote.hpp"

namespace warp {

template <class T>
class Gaps {
 public:
  // `radius` is that of the kernel whose results are mended.
  Gaps(const Window<T>& window, const Validity<T>& validity, const Sampler& sampler, int radius)
      : window_(window),
        validity_(validity),
        weights_(sampler),
        blends_(sampler.blends()),
        clamps_(sampler.clamps),
        is_wider_(radius > weights_.taps / 2),
        marks_(marks_of(window, validity)) {
    if (!marks_.empty()) near_ = marks_under(marks_, window.width, window.height, radius);
  }

  // Whether positions within these bounds may need mending.
  bool is_near(double left, double top, double right, double bottom) const {
    if (near_.empty()) return false;
    const int first = column_at(left - 1), last = column_at(right + 1);
    for (ptrdiff_t row = row_at(top - 1), end = row_at(bottom + 1); row <= end; ++row) {
      const uint8_t* line = &near_[row * (window_.width + 1)];
      uint8_t any = 0;
      for (int i = first; i <= last; ++i) any |= line[i];
      if (any) return true;
    }
    return false;
  }

  // Corrects a kernel's results. Returns how many of them turned out to be invalid.
  int mend(const double* xs, const double* ys, int count, T* out, uint8_t* inside) const {
    uint8_t found[kBatch];
    const Window<T>& w = window_;
    if (!marks_at(near_.data(), w.x, w.y, w.width, w.height, w.snap, xs, ys, count, found))
      return 0;
    int lost = 0;
    for (int i = 0; i < count; ++i) {
      uint64_t eight;
      if (i % 8 == 0 && !(std::memcpy(&eight, found + i, 8), eight)) i += 7;
      if (!found[i] || !inside[i]) continue;
      if (is_void(xs[i], ys[i])) {
        inside[i] = 0, ++lost;
        continue;
      }
      const Spot<T> spot(window_, xs[i], ys[i]);
      if (!resample(spot, found[i], out + ptrdiff_t(i) * window_.bands)) inside[i] = 0, ++lost;
    }
    return lost;
  }

  // Replaces the results of nearest by the labels that the valid pixels around them vote for.
  void vote(const double* xs, const double* ys, int count, T* out, const uint8_t* inside) const {
    for (int i = 0; i < count; ++i, out += window_.bands) {
      if (!inside[i]) continue;
      const Spot<T> spot(window_, xs[i], ys[i]);
      const Square<Bilinear> square(window_, spot, {});
      Vote<T> vote(spot.pixel, window_.bands);
      square.for_each([&](ptrdiff_t column, ptrdiff_t row, double weight) {
        if (marks_.empty() || !marks_[offset_of(column, row)])
          vote.add(pixel_at(column, row), weight);
      });
      std::copy_n(vote.winner(), window_.bands, out);
    }
  }

 private:
  // Of `near_`.
  int column_at(double x) const { return index_at(x, window_.x, window_.width); }
  ptrdiff_t row_at(double y) const { return index_at(y, window_.y, window_.height); }
  int index_at(double position, int start, int size) const {
    return int(std::clamp(position + 0.5 - start, 0.0, double(size)));
  }

  // A quick answer for the inside of a hole in an image of integers.
  bool is_void(double x, double y) const {
    if (std::is_floating_point_v<T> || window_.bands > kMarkedBands) return false;
    const unsigned column = int(x + window_.snap) - window_.x,
                   row = int(y + window_.snap) - window_.y;
    return column < unsigned(window_.width) && row < unsigned(window_.height) &&
           marks_[offset_of(column, row)] == (1 << window_.bands) - 1;
  }

  size_t offset_of(ptrdiff_t column, ptrdiff_t row) const { return row * window_.width + column; }

  bool is_masked(ptrdiff_t column, ptrdiff_t row) const {
    return validity_.mask && !validity_.mask[offset_of(column, row)];
  }

  const T* pixel_at(ptrdiff_t column, ptrdiff_t row) const {
    return window_.pixels + row * window_.row_stride + column * window_.bands;
  }

  bool is_valid(ptrdiff_t column, ptrdiff_t row, int band) const {
    return validity_.is_usable(pixel_at(column, row)[band], band) && !is_masked(column, row);
  }

  // A value is valid when the source value under its position is. False when no band's is.
  bool resample(const Spot<T>& spot, uint8_t marks, T* out) const {
    const int bands = window_.bands;
    if (!blends_ && !marks_[offset_of(spot.column, spot.row)]) return true;
    if (is_masked(spot.column, spot.row)) return false;
    int empty_bands = validity_.alpha_band >= 0;
    for (int band = 0; band < bands; ++band)
      empty_bands += validity_.is_nodata(spot.pixel[band], band);
    if (empty_bands == bands) return false;

    const bool blends = blends_ && !spot.on_centre();
    const Square<Bilinear> near(window_, spot, {});
    if (blends && marks == kTranslucent && bands == 4 && validity_.alpha_band == 3 &&
        !validity_.output_nodata && !clamps_) {
      if (weights_.taps == 2 || !is_evenly_present(spot) ||
          !blend_rgba(Square<AnyWeights>(window_, spot, weights_), spot, out))
        blend_rgba(near, spot, out);
      return true;
    }

    const bool is_simple = !(marks & (kTranslucent | kOdd)) && !is_wider_;
    std::optional<Square<AnyWeights>> whole;
    if (blends && !is_simple && weights_.taps > 2) whole.emplace(window_, spot, weights_);
    for (int band = 0; band < bands; ++band) {
      T value = spot.pixel[band];
      if (validity_.is_nodata(value, band)) {
        // Without a mark for one band alone, the value may be real: pure red has no green.
        const T fill = validity_.fill[band];
        out[band] = validity_.output_nodata || fill != fill ? fill : value;
        continue;
      }
      if (blends && is_simple && (band >= kMarkedBands || !(marks >> band & 1))) continue;
      if (blends && validity_.is_usable(value, band)) {
        std::optional<double> mean;
        if (whole) mean = weighted_mean(*whole, band, value);
        if (!mean) mean = weighted_mean(near, band, value);
        if (mean) value = round_and_clamp<T>(*mean);
        if (mean && whole && clamps_) value = within_range(near, band, value);
      }
      out[band] = band == validity_.alpha_band ? value : validity_.apart_from_nodata(value);
    }
    return true;
  }

  // The mean of the valid taps, weighted by their alpha too. A filter with negative lobes gives
  // none unless its taps are about equally present, as its weights could then sum to nothing.
  template <class G>
  std::optional<double> weighted_mean(const Square<G>& square, int band, T centre) const {
    const int alpha = validity_.alpha_band;
    const double base = is_plain(centre) ? double(centre) : 0;
    double sum = 0, total = 0, least = std::numeric_limits<double>::infinity(), most = 0;
    square.for_each([&](ptrdiff_t column, ptrdiff_t row, double weight) {
      if (weight == 0) return;
      const T* pixel = pixel_at(column, row);
      const bool valid = is_valid(column, row, band);
      const double presence = !valid ? 0 : alpha < 0 ? 1 : double(pixel[alpha]);
      least = std::min(least, presence);
      most = std::max(most, presence);
      if (!valid) return;
      if (band != alpha) weight *= presence;
      sum += weight * (double(pixel[band]) - base);
      total += weight;
    });
    if (!(total > 0) || (G::most_taps > 2 && least < most / 2)) return std::nullopt;
    return base + sum / total;
  }

  // The same for the common case, in which all four bands are valid.
  template <class G>
  bool blend_rgba(const Square<G>& square, const Spot<T>& spot, T* out) const {
    double sums[3] = {}, total = 0;
    square.for_each([&](ptrdiff_t column, ptrdiff_t row, double weight) {
      const T* pixel = window_.pixels + row * window_.row_stride + column * 4;
      total += weight *= double(pixel[3]);
      for (int band = 0; band < 3; ++band)
        sums[band] += weight * (double(pixel[band]) - double(spot.pixel[band]));
    });
    const double scale = total > 0 ? 1 / total : 0;
    for (int band = 0; band < 3; ++band)
      out[band] = round_and_clamp<T>(double(spot.pixel[band]) + sums[band] * scale);
    out[3] = round_and_clamp<T>(total);
    return total > 0;
  }

  bool is_evenly_present(const Spot<T>& spot) const {
    T least = spot.pixel[3], most = least;
    const int left = int(spot.x + 0.5) - weights_.taps / 2 - window_.x;
    const int top = int(spot.y + 0.5) - weights_.taps / 2 - window_.y;
    for (int row = top; row < top + weights_.taps && least > 0 && least >= most / 2.0; ++row) {
      const T* line = pixel_at(0, std::clamp(row, 0, window_.height - 1));
      for (int column = left; column < left + weights_.taps; ++column) {
        const T alpha = line[4 * std::clamp(column, 0, window_.width - 1) + 3];
        least = std::min(least, alpha), most = std::max(most, alpha);
      }
    }
    return least > 0 && least >= most / 2.0;
  }

  T within_range(const Square<Bilinear>& square, int band, T value) const {
    T least = std::numeric_limits<T>::max(), most = std::numeric_limits<T>::lowest();
    square.for_each([&](ptrdiff_t column, ptrdiff_t row, double) {
      if (!is_valid(column, row, band)) return;
      least = std::min(least, pixel_at(column, row)[band]);
      most = std::max(most, pixel_at(column, row)[band]);
    });
    return least <= most ? std::clamp(value, least, most) : value;
  }

  const Window<T> window_;
  const Validity<T> validity_;
  const AnyWeights weights_;
  const bool blends_, clamps_, is_wider_;
  std::vector<uint8_t> marks_, near_;  // empty when nothing is special
};

}  // namespace warp
