#include "antialias.hpp"

#include "render.hpp"
#include "sample.hpp"

namespace warp {
namespace {

// The planes hold the footprints of many pixels, up to about this many values.
constexpr int64_t kMostLoaded = 1 << 21;

int64_t rounded_down(double value) { return int64_t(value) - (value < double(int64_t(value))); }

template <class Item>
Item* with_room(std::vector<Item>& items, size_t count) {
  if (items.size() < count) std::vector<Item>().swap(items), items.resize(count);
  return items.data();
}

}  // namespace

template <class T>
Antialias<T>::Antialias(const Sampler& sampler, const Samples<T>& source, Vector limits,
                        double snap)
    : source_(source),
      shape_(shape_of(sampler)),
      tent_(shape_of({Filter::bilinear, 0, 0, false, true})),
      limits_(limits),
      snap_(snap),
      clamps_(sampler.clamps && sampler.taps() > 2),
      means_(source.bands),
      fallbacks_(source.bands) {}

template <class T>
void Antialias<T>::redo(const Lattice& lattice, const Reach& reach, const Target<T>& target) {
  dimensions_ = lattice.dimensions;
  const Region& part = target.part;
  Region needed = Region::none();
  int64_t largest = 0;
  const auto flush = [&] {
    if (!jobs_.empty()) load(needed);
    for (const Job& job : jobs_) finish(job);
    jobs_.clear(), needed = Region::none();
  };
  int place[3];
  for (place[2] = part.first[2]; place[2] < part.end[2]; ++place[2]) {
    for (place[1] = part.first[1]; place[1] < part.end[1]; ++place[1]) {
      // From the start of the row, so that a part gets the stretches of the whole.
      Stretches stretches(lattice);
      const Vector* row = lattice.at + (place[2] * lattice.side + place[1]) * lattice.side;
      T* out = target.first + (place[2] - part.first[2]) * target.slice_stride +
               (place[1] - part.first[1]) * target.row_stride;
      for (place[0] = 0; place[0] < part.end[0]; ++place[0]) {
        const Stretch& stretch = stretches.at(place);
        const Vector raw = row[place[0]];
        const Vector at{snapped(raw.x, snap_), snapped(raw.y, snap_), snapped(raw.z, snap_)};
        const bool is_inside = at.x >= 0 && at.y >= 0 && at.z >= 0 && at.x < limits_.x &&
                               at.y < limits_.y && at.z < limits_.z;
        if (!stretch.widens || !is_inside || place[0] < part.first[0]) continue;
        Job job{at, stretch, out + (place[0] - part.first[0]) * source_.bands};
        for (int axis = 0; axis < 3; ++axis)
          job.stretch.extent[axis] = std::min(stretch.extent[axis], reach.extent[axis]);
        const Region own = under(job, shape_.radius);
        Region both = needed;
        both.include(own);
        largest = std::max(largest, own.count());
        const double size = double(both.side(0)) * both.side(1) * both.side(2);
        if (size > std::max(kMostLoaded / source_.bands, 2 * largest)) flush();
        needed.include(own);
        jobs_.push_back(job);
      }
      if (jobs_.size() >= 4096) flush();
    }
  }
  flush();
}

// The pixels whose centres are within the filter's extent.
template <class T>
Region Antialias<T>::under(const Job& job, int radius) const {
  Region region{{0, 0, 0}, {1, 1, 1}};
  for (int axis = 0; axis < dimensions_; ++axis) {
    const double extent = radius * job.stretch.extent[axis];
    // From the pixel, so that the rounding is the same wherever the coordinates start.
    const int64_t own = int64_t(job.position[axis]);
    const double offset = (job.position[axis] - double(own)) - 0.5;
    region.first[axis] = own + rounded_down(offset - extent) + 1;
    region.end[axis] = own + rounded_down(offset + extent) + 1;
  }
  return region;
}

template <class T>
void Antialias<T>::load(const Region& region) {
  loaded_ = region, has_gaps_ = false;
  const Validity<T> validity = source_.validity;
  const int64_t bands = source_.bands, width = region.side(0), size = region.count();
  W* values = with_room(values_, size * bands + kLanes);
  // The columns that lie in the source; the others repeat the first and the last of them.
  const int64_t left = std::clamp<int64_t>(source_.region.first[0] - region.first[0], 0, width - 1);
  const int64_t column = source_.index(0, region.first[0] + left);
  const int64_t count = std::min(width - left, source_.region.side(0) - column);
  const auto repeat_ends = [&](W* row) {
    std::fill(row, row + left, row[left]);
    std::fill(row + left + count, row + width, row[left + count - 1]);
  };

  int64_t offset = 0;
  for (int64_t z = region.first[2]; z < region.end[2]; ++z) {
    for (int64_t y = region.first[1]; y < region.end[1]; ++y, offset += width) {
      const T* pixels = source_.row_at(y, z) + column * bands;
      const uint8_t* mask = validity.mask ? source_.mask_at(y, z) + column : nullptr;
      for (int band = 0; band < bands; ++band) {
        W* __restrict row = values + band * size + offset + left;
        if (bands == 1)
          std::copy_n(pixels, count, row);
        else
          for (int64_t i = 0; i < count; ++i) row[i] = W(pixels[i * bands + band]);

        const int alpha = band == validity.alpha_band ? -1 : validity.alpha_band;
        for (int64_t i = 0; validity.may_have_gaps() && i < count; ++i) {
          const T* pixel = pixels + i * bands;
          const bool is_valid = validity.is_usable(pixel[band], band) && (!mask || mask[i]);
          if (is_valid && (alpha < 0 || pixel[alpha] == validity.kOpaque)) continue;
          if (!has_gaps_) presence_.assign(size * bands + kLanes, 1), has_gaps_ = true;
          const W opacity = alpha < 0 ? 1 : W(pixel[alpha]) / W(validity.kOpaque);
          presence_[band * size + offset + left + i] = is_valid && opacity > 0 ? opacity : 0;
          if (!is_valid) row[i] = 0;
        }
        repeat_ends(row - left);
        if (has_gaps_) repeat_ends(&presence_[band * size + offset]);
      }
    }
  }
}

template <class T>
void Antialias<T>::filter(const Job& job, const Shape& shape, std::vector<double>& means) {
  const Region own = under(job, shape.radius);
  Footprint footprint{{}, {}, job.stretch.inverse, job.stretch.is_upright, dimensions_};
  ptrdiff_t offset = 0;
  for (int axis = 2; axis >= 0; --axis) {
    footprint.start[axis] = double(own.first[axis]) + 0.5 - job.position[axis];
    footprint.count[axis] = int(own.side(axis));
    offset = offset * loaded_.side(axis) + own.first[axis] - loaded_.first[axis];
  }
  const int64_t rows = own.side(1) * own.side(2), sides = own.side(0) + own.side(1) + own.side(2);
  const int64_t room = sides + 3 * kLanes + !footprint.is_upright * rows * (own.side(0) + kLanes);
  const Planes<W> planes{&values_[offset], has_gaps_ ? &presence_[offset] : nullptr,
                         loaded_.side(0),  loaded_.side(0) * loaded_.side(1),
                         loaded_.count(),  source_.bands};
  kernel_(shape, footprint, planes, with_room(rows_, rows), with_room(weights_, room),
          means.data());
}

// Of the valid pixels under the filter's middle lobe.
template <class T>
double Antialias<T>::within_range(const Job& job, int band, double value) const {
  const Region own = under(job, 1);
  W least = std::numeric_limits<W>::max(), most = -least;
  for (int64_t z = own.first[2]; z < own.end[2]; ++z) {
    for (int64_t y = own.first[1]; y < own.end[1]; ++y) {
      const int64_t row = (z - loaded_.first[2]) * loaded_.side(1) + y - loaded_.first[1];
      const int64_t start = band * loaded_.count() + row * loaded_.side(0) - loaded_.first[0];
      for (int64_t i = start + own.first[0]; i < start + own.end[0]; ++i)
        if (!has_gaps_ || presence_[i] > 0)
          least = std::min(least, values_[i]), most = std::max(most, values_[i]);
    }
  }
  return least <= most ? std::clamp<double>(value, least, most) : value;
}

template <class T>
void Antialias<T>::finish(const Job& job) {
  const Validity<T>& validity = source_.validity;
  const int bands = source_.bands;
  const int64_t x = int64_t(job.position.x), y = int64_t(job.position.y),
                z = int64_t(job.position.z);
  const T* own = source_.row_at(y, z) + source_.index(0, x) * bands;
  if (validity.mask && !source_.mask_at(y, z)[source_.index(0, x)]) return;
  int usable = 0;
  for (int band = 0; band < bands; ++band) {
    const bool is_usable = validity.is_usable(own[band], band);
    usable += is_usable && band != validity.alpha_band;
    fallbacks_[band] = means_[band] = is_usable ? double(own[band]) : 0;
  }
  if (!usable) return;

  filter(job, shape_, means_);
  if (shape_.radius > 1 &&
      std::any_of(means_.begin(), means_.end(), [](double m) { return m != m; }))
    filter(job, tent_, fallbacks_);
  for (int band = 0; band < bands; ++band) {
    double mean = means_[band] == means_[band] ? means_[band] : fallbacks_[band];
    if (!validity.is_usable(own[band], band) || !std::isfinite(mean)) continue;
    if (clamps_) mean = within_range(job, band, mean);
    const T value = round_and_clamp<T>(mean);
    job.out[band] = band == validity.alpha_band ? value : validity.apart_from_nodata(value);
  }
}

#define WARP_INSTANTIATE(T) template class Antialias<T>
WARP_FOR_EACH_TYPE(WARP_INSTANTIATE);

}  // namespace warp
