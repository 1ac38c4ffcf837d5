// A volume's value at one position.
#pragma once

#include "sample.hpp"
#include "vote.hpp"
#include "voxels.hpp"

namespace warp {

constexpr double kSnap = 1e-7;  // voxels; see Window::snap

inline Vector snapped(Vector at) {
  return {snapped(at.x, kSnap), snapped(at.y, kSnap), snapped(at.z, kSnap)};
}

inline bool is_on_centre(Vector at) {
  return at.x - int(at.x) == 0.5 && at.y - int(at.y) == 0.5 && at.z - int(at.z) == 0.5;
}

// The taps of a filter around a position, as steps between voxels.
template <class F>
struct Cube {
  template <class Source>
  Cube(const Source& source, Vector at, const F& weights = {})
      : x(at.x, 0, int(source.size[0]), weights),
        y(at.y, 0, int(source.size[1]), weights),
        z(at.z, 0, int(source.size[2]), weights) {
    for (int k = 0; k < y.count(); ++k) y.index[k] *= source.size[0];
    for (int k = 0; k < z.count(); ++k) z.index[k] *= source.size[0] * source.size[1];
  }

  template <class Visit>
  void for_each_weighted(Visit visit) const {
    for (int k = 0; k < z.count(); ++k)
      for (int j = 0; j < y.count(); ++j)
        for (int i = 0; i < x.count(); ++i)
          if (const double weight = z.weight[k] * y.weight[j] * x.weight[i]; weight != 0)
            visit(z.index[k] + y.index[j] + x.index[i], weight);
  }

  template <class T>
  double sum(const T* values, int bands, double base) const {
    double total = 0;
    for (int k = 0; k < z.count(); ++k) {
      double in_plane = 0;
      for (int j = 0; j < y.count(); ++j) {
        const T* row = values + (z.index[k] + y.index[j]) * bands;
        double in_row = 0;
        for (int i = 0; i < x.count(); ++i)
          in_row += x.weight[i] * (double(row[x.index[i] * bands]) - base);
        in_plane += y.weight[j] * in_row;
      }
      total += z.weight[k] * in_plane;
    }
    return base + total;
  }

  Taps<F> x, y, z;
};

// It follows the rules of the plane: see sample.hpp and gaps.hpp.
template <class T, class F>
struct VoxelSampler {
  const Voxels<const T> source;
  const Validity<T> validity;
  const Filter filter;
  const F weights;
  const bool clamps;
  const bool has_gaps = validity.mask || validity.source_nodata;

  // False where there is nothing to show.
  bool sample(Vector at, T* out) const {
    at = snapped(at);
    if (!holds(at)) return false;
    const int64_t voxel = source.index_of(int(at.x), int(at.y), int(at.z));
    if (has_gaps && is_empty(voxel)) return false;
    const int bands = source.bands;
    const T* own = source.values + voxel * bands;
    if (filter == Filter::nearest || filter == Filter::label || is_on_centre(at)) {
      const T* chosen = filter == Filter::label ? likeliest(at, own) : own;
      for (int band = 0; band < bands; ++band) out[band] = finished(chosen[band], own[band], band);
      return true;
    }
    const Cube<F> cube(source, at, weights);
    for (int band = 0; band < bands; ++band) {
      // Filtering differences keeps a flat area of floats exactly flat.
      const double base = std::is_floating_point_v<T> ? double(own[band]) : 0;
      double value = cube.sum(source.values + band, bands, base);
      if ((std::is_floating_point_v<T> && !std::isfinite(value)) ||
          (has_gaps && meets_a_gap(cube, band)))
        value = is_valid(voxel, band) ? mean_of_valid(at, band, base) : double(own[band]);
      else if (weights.taps > 2 && clamps)
        value = within_range(at, band, value);
      out[band] = finished(round_and_clamp<T>(value), own[band], band);
    }
    return true;
  }

  bool holds(Vector at) const {
    return at.x >= 0 && at.y >= 0 && at.z >= 0 && at.x < source.size[0] && at.y < source.size[1] &&
           at.z < source.size[2];
  }

  T finished(T value, T own, int band) const {
    if (has_gaps && validity.is_nodata(own, band))
      return validity.output_nodata ? validity.fill[band] : own;
    return validity.apart_from_nodata(value);
  }

  bool is_empty(int64_t voxel) const {
    if (validity.mask && !validity.mask[voxel]) return true;
    for (int band = 0; band < source.bands; ++band)
      if (!validity.is_nodata(source.values[voxel * source.bands + band], band)) return false;
    return true;
  }

  bool is_valid(int64_t voxel, int band) const {
    const T value = source.values[voxel * source.bands + band];
    return std::isfinite(double(value)) && !validity.is_nodata(value, band) &&
           (!validity.mask || validity.mask[voxel]);
  }

  bool meets_a_gap(const Cube<F>& cube, int band) const {
    bool meets = false;
    cube.for_each_weighted([&](int64_t voxel, double) { meets |= !is_valid(voxel, band); });
    return meets;
  }

  double mean_of_valid(Vector at, int band, double base) const {
    double sum = 0, total = 0;
    Cube<Bilinear>(source, at).for_each_weighted([&](int64_t voxel, double weight) {
      if (!is_valid(voxel, band)) return;
      sum += weight * (double(source.values[voxel * source.bands + band]) - base);
      total += weight;
    });
    return base + sum / total;
  }

  double within_range(Vector at, int band, double value) const {
    double least = std::numeric_limits<double>::infinity(), most = -least;
    Cube<Bilinear>(source, at).for_each_weighted([&](int64_t voxel, double) {
      const double other = double(source.values[voxel * source.bands + band]);
      least = std::min(least, other), most = std::max(most, other);
    });
    return std::clamp(value, least, most);
  }

  const T* likeliest(Vector at, const T* own) const {
    if (*own != *own) return own;
    Vote<T> vote(own, source.bands);
    Cube<Bilinear>(source, at).for_each_weighted([&](int64_t voxel, double weight) {
      const T* other = source.values + voxel * source.bands;
      if (*other == *other && !(has_gaps && is_empty(voxel))) vote.add(other, weight);
    });
    return vote.winner();
  }
};

// The common case: one band of plain values, and a position whose taps are all in the volume.
template <class T, class F>
class Interior {
 public:
  Interior(const Voxels<const T>& source, F weights)
      : weights_(weights),
        values_(source.values),
        row_(source.size[0]),
        plane_(source.size[0] * source.size[1]),
        far_{source.size[0] - kMargin, source.size[1] - kMargin, source.size[2] - kMargin} {}

  // False if the position is not of that kind.
  bool sample(Vector at, T* out) const {
    if (!(at.x >= kMargin && at.y >= kMargin && at.z >= kMargin && at.x < far_.x && at.y < far_.y &&
          at.z < far_.z))
      return false;
    double x[F::taps], y[F::taps], z[F::taps];
    const T* first = values_ + split(at.x, x) + split(at.y, y) * row_ + split(at.z, z) * plane_;
    const double base = std::is_floating_point_v<T> ? *(first + kBefore * (1 + row_ + plane_)) : 0;
    double total = base;
    for (int k = 0; k < F::taps; ++k) {
      double in_plane = 0;
      for (int j = 0; j < F::taps; ++j) {
        const T* row = first + k * plane_ + j * row_;
        double in_row = x[0] * (row[0] - base);
        for (int i = 1; i < F::taps; ++i) in_row += x[i] * (row[i] - base);
        in_plane = j ? in_plane + y[j] * in_row : y[0] * in_row;
      }
      total += z[k] * in_plane;
    }
    if (std::is_floating_point_v<T> && !std::isfinite(total)) return false;
    // Without negative weights, a mean of integers cannot leave their range.
    *out =
        F::taps == 2 && std::is_integral_v<T> ? T(round_small(total)) : round_and_clamp<T>(total);
    return true;
  }

 private:
  static constexpr int kBefore = F::taps / 2 - 1;
  static constexpr double kMargin = kBefore + 0.5 + 1e-6;

  // Gives the first tap. Steps of 2^-30 voxels take the rounding noise out of a position.
  int64_t split(double position, double* weights) const {
    const int64_t steps = int64_t(position * 0x1p30 - (0x1p29 - 0.5));
    weights_(double(steps & 0x3fffffff) * 0x1p-30, weights);
    return (steps >> 30) - kBefore;
  }

  F weights_;
  const T* values_;
  int64_t row_, plane_;
  Vector far_;
};

}  // namespace warp
