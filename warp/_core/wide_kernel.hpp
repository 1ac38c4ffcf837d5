// The code behind wide.hpp, for any type V of kLanes numbers.
//
// It is compiled for several processors, so it is in no named namespace and calls no library.
#pragma once

#include <limits>

#include "wide.hpp"

namespace warp {
namespace {

// With more of its weight missing than this, a filter with negative lobes would overshoot.
constexpr double kMostMissing = 0.03;

template <class V, Shape::Kind kind>
class WideFilter {
  using W = typename V::Lane;

 public:
  WideFilter(const Shape& shape, const Footprint& footprint, const Planes<W>& planes,
             WeightRow<W>* rows)
      : shape_(shape), footprint_(footprint), planes_(planes), rows_(rows), end_(rows) {}

  void run(W* weights, double* means) {
    const double total = footprint_.is_upright ? weigh_upright(weights) : weigh_slanted(weights);
    int band = 0;
    if (!planes_.presence) {
      for (; band + 3 <= planes_.bands; band += 3) average<3>(band, total, means);
      for (; band < planes_.bands; ++band) average<1>(band, total, means);
    }
    for (; band < planes_.bands; ++band) average_present(band, total, means[band]);
  }

 private:
  V weight_at(V offset) const {
    if constexpr (kind == Shape::tent) {
      return max(V(1) - abs(offset), V(0));
    } else if constexpr (kind == Shape::cubics) {
      const V distance = min(abs(offset), V(7)), whole = floor(distance), f = distance - whole;
      const auto term = [&](int power) { return look_up(shape_.pieces[power], whole); };
      return term(0) + f * (term(1) + f * (term(2) + f * term(3)));
    } else {
      const V share = offset * offset * V(2.0 / (shape_.radius * shape_.radius));
      const V t = min(share, V(2)) - V(1), squared = t * t;
      V even(0), odd(0);
      for (int k = shape_.term_count - 2; k >= 0; k -= 2) {
        even = even * squared + V::all(shape_.terms[k]);
        odd = odd * squared + V::all(shape_.terms[k + 1]);
      }
      return if_below(share, V(2), even + odd * t);
    }
  }

  // Sampled at whole pixels, a widened filter is a little off centre. Tilting its weights in
  // proportion to their sizes puts that right, and keeps their sum.
  double weigh_along(int axis, W* weights) const {
    const int count = footprint_.count[axis];
    const V start(footprint_.start[axis]), scale(footprint_.inverse[axis][axis]);
    V total(0), moment(0), size(0), first(0), second(0);
    for (int i = 0; i < count; i += kLanes) {
      const V index = V::from(i), d = start + index;
      const V weight = if_below(index, V(count), weight_at(d * scale)), a = abs(weight);
      weight.store(weights + i);
      total = total + weight, moment = moment + weight * d;
      size = size + a, first = first + a * d, second = second + a * d * d;
    }
    if (shape_.keeps_ramps) {
      const double middle = sum(first) / sum(size);
      const V tilt(sum(moment) / (sum(second) - middle * sum(first) + 1e-4 * sum(size)));
      for (int i = 0; i < count; i += kLanes) {
        const V weight = V::load(weights + i);
        (weight - abs(weight) * tilt * (start + V::from(i) - V(middle))).store(weights + i);
      }
    }
    return sum(total);
  }

  double weigh_upright(W* across) {
    const int* count = footprint_.count;
    W *down = across + count[0] + kLanes, *deep = down + count[1] + kLanes;
    deep[0] = 1;
    const double total = weigh_along(0, across) * weigh_along(1, down) *
                         (footprint_.dimensions == 3 ? weigh_along(2, deep) : 1);
    for (int z = 0; z < count[2]; ++z) {
      for (int y = 0; y < count[1]; ++y, ++end_) {
        end_->offset = z * planes_.slice_stride + y * planes_.row_stride;
        end_->weights = across, end_->count = count[0], end_->factor = down[y] * deep[z];
      }
    }
    return total;
  }

  double weigh_slanted(W* weights) {
    const auto& m = footprint_.inverse;
    const int dimensions = footprint_.dimensions, width = footprint_.count[0];
    V total(0);
    for (int z = 0; z < footprint_.count[2]; ++z) {
      for (int y = 0; y < footprint_.count[1]; ++y) {
        const double dx = footprint_.start[0], dy = footprint_.start[1] + y;
        const double dz = footprint_.start[2] + z;
        double at[3], low = 0, high = width;
        for (int axis = 0; axis < dimensions; ++axis) {
          const double slope = m[axis][0];
          at[axis] = slope * dx + m[axis][1] * dy + m[axis][2] * dz;
          if (width <= kLanes || slope * slope < 1e-18) continue;
          const double edge = slope > 0 ? shape_.radius : -shape_.radius;
          const double enter = (-edge - at[axis]) / slope, leave = (edge - at[axis]) / slope + 1;
          low = enter > low ? enter : low, high = leave < high ? leave : high;
        }
        if (!(low < high)) continue;
        const int left = int(low), count = int(high) - left;
        for (int i = 0; i < count; i += kLanes) {
          const V index = V::from(left + i);
          V weight = weight_at(V(at[0]) + V(m[0][0]) * index);
          for (int axis = 1; axis < dimensions; ++axis)
            weight = weight * weight_at(V(at[axis]) + V(m[axis][0]) * index);
          weight = if_below(index, V(left + count), weight);
          weight.store(weights + i);
          total = total + weight;
        }
        const ptrdiff_t offset = z * planes_.slice_stride + y * planes_.row_stride + left;
        *end_++ = {offset, weights, count, 1, {dx + left, dy, dz}};
        weights += (count + kLanes - 1) / kLanes * kLanes;
      }
    }
    if (shape_.keeps_ramps) dimensions == 2 ? centre<2>() : centre<3>();
    return sum(total);
  }

  // As in `weigh_along`, on all axes at once.
  template <int n>
  void centre() {
    V sizes(0), moments[n], firsts[n], seconds[n][n];
    for (int i = 0; i < n; ++i) {
      moments[i] = firsts[i] = V(0);
      for (V& second : seconds[i]) second = V(0);
    }
    for (const WeightRow<W>* row = rows_; row < end_; ++row) {
      for (int k = 0; k < row->count; k += kLanes) {
        const V weight = V::load(row->weights + k), size = abs(weight);
        const V d[] = {V(row->start[0]) + V::from(k), V(row->start[1]), V(row->start[2])};
        sizes = sizes + size;
        for (int i = 0; i < n; ++i) {
          moments[i] = moments[i] + weight * d[i], firsts[i] = firsts[i] + size * d[i];
          for (int j = 0; j <= i; ++j) seconds[i][j] = seconds[i][j] + size * d[i] * d[j];
        }
      }
    }
    const double size = sum(sizes);
    double middle[n], spread[n][n], tilt[3] = {};
    for (int i = 0; i < n; ++i) {
      middle[i] = sum(firsts[i]) / size, tilt[i] = sum(moments[i]);
      for (int j = 0; j <= i; ++j)
        spread[i][j] = spread[j][i] = sum(seconds[i][j]) - size * middle[i] * middle[j];
      spread[i][i] += 1e-4 * size;
    }
    for (int i = 0; i < n; ++i) {
      for (int other = 0; other < n; ++other) {
        const double factor = other == i ? 0 : spread[other][i] / spread[i][i];
        for (int j = 0; j < n; ++j) spread[other][j] -= factor * spread[i][j];
        tilt[other] -= factor * tilt[i];
      }
    }
    for (int i = 0; i < n; ++i) tilt[i] /= spread[i][i];
    for (const WeightRow<W>* row = rows_; row < end_; ++row) {
      double level = 0;
      for (int i = 0; i < n; ++i) level += tilt[i] * (row->start[i] - middle[i]);
      for (int k = 0; k < row->count; k += kLanes) {
        const V weight = V::load(row->weights + k);
        (weight - abs(weight) * (V(level) + V(tilt[0]) * V::from(k))).store(row->weights + k);
      }
    }
  }

  // Filtering differences keeps a flat area of floats exactly flat.
  template <int bands>
  void average(int first, double total, double* means) const {
    V bases[bands], sums[bands];
    for (int b = 0; b < bands; ++b) bases[b] = V(means[first + b]), sums[b] = V(0);
    for (const WeightRow<W>* row = rows_; row < end_; ++row) {
      const W* values = planes_.values + first * planes_.band_stride + row->offset;
      V parts[bands];
      for (V& part : parts) part = V(0);
      for (int i = 0; i < row->count; i += kLanes) {
        const V weight = V::load(row->weights + i);
        for (int b = 0; b < bands; ++b)
          parts[b] =
              fma(weight, V::load(values + b * planes_.band_stride + i) - bases[b], parts[b]);
      }
      for (int b = 0; b < bands; ++b) sums[b] = fma(V::all(row->factor), parts[b], sums[b]);
    }
    for (int b = 0; b < bands; ++b) means[first + b] += sum(sums[b]) / total;
  }

  // Where all are present it rounds as `average` does, since the window decides between the two.
  void average_present(int band, double total, double& mean) const {
    const V base(mean);
    V sums(0), present(0), sizes(0), missing(0);
    for (const WeightRow<W>* row = rows_; row < end_; ++row) {
      const ptrdiff_t offset = band * planes_.band_stride + row->offset;
      const V factor = V::all(row->factor);
      V part(0);
      for (int i = 0; i < row->count; i += kLanes) {
        const V own = V::load(row->weights + i);
        const V weight = own * V::load(planes_.presence + offset + i);
        part = fma(weight, V::load(planes_.values + offset + i) - base, part);
        present = present + factor * weight, sizes = sizes + abs(factor * own);
        missing = missing + abs(factor * (own - weight));
      }
      sums = fma(factor, part, sums);
    }
    if (sum(missing) > 0) total = sum(present);
    const bool is_sound = kind == Shape::tent || sum(missing) <= kMostMissing * sum(sizes);
    mean = is_sound && total > 0 ? mean + sum(sums) / total : kNone;
  }

  static constexpr double kNone = std::numeric_limits<double>::quiet_NaN();

  const Shape& shape_;
  const Footprint& footprint_;
  const Planes<W>& planes_;
  WeightRow<W>*rows_, *end_;
};

template <class V, class W = typename V::Lane>
void filter_widely(const Shape& shape, const Footprint& footprint, const Planes<W>& planes,
                   WeightRow<W>* rows, W* weights, double* means) {
  if (shape.kind == Shape::tent)
    WideFilter<V, Shape::tent>(shape, footprint, planes, rows).run(weights, means);
  else if (shape.kind == Shape::cubics)
    WideFilter<V, Shape::cubics>(shape, footprint, planes, rows).run(weights, means);
  else
    WideFilter<V, Shape::polynomial>(shape, footprint, planes, rows).run(weights, means);
}

}  // namespace
}  // namespace warp
