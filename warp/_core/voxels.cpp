#include "voxels.hpp"

#include <functional>

#include "antialias.hpp"
#include "cpu.hpp"
#include "prefilter.hpp"
#include "render.hpp"
#include "voxel_samplers.hpp"

namespace warp {
namespace {

constexpr int64_t kMostCoefficients = 1 << 22;  // voxels, for several blocks together

template <class T>
using RowKernel = int (*)(const T*, const int64_t*, const Vector*, int, T*);

// Null where there is none.
template <class T, class F>
RowKernel<T> vector_kernel([[maybe_unused]] const int64_t size[3]) {
#ifdef WARP_AVX2
  if constexpr (F::taps == 2 && (std::is_same_v<T, uint8_t> || std::is_same_v<T, uint16_t> ||
                                 std::is_same_v<T, int16_t> || std::is_same_v<T, float>)) {
    const bool is_small = size[0] * size[1] * size[2] < (int64_t(1) << 31) &&
                          std::max({size[0], size[1], size[2]}) < (1 << 21);
    if (is_small && vector_kernels_active()) return trilinear_avx2<T>;
  }
#endif
  return nullptr;
}

// Samples a row of positions, and counts those that show valid data.
template <class T>
using SampleRow = std::function<int(const Vector*, int, T*)>;

template <class T, class F>
SampleRow<T> row_sampler(const VoxelSampler<T, F>& sampler) {
  return [=](const Vector* at, int count, T* value) {
    int found = 0;
    for (int i = 0, bands = sampler.source.bands; i < count; ++i, value += bands) {
      if (sampler.sample(at[i], value))
        ++found;
      else
        for (int band = 0; band < bands; ++band) value[band] = sampler.validity.fill[band];
    }
    return found;
  };
}

// For one band of plain values, with `general` for the positions near the border.
template <class T, class F>
SampleRow<T> with_interior(F weights, const Voxels<const T>& source, const SampleRow<T>& general) {
  if constexpr (has_own_kernel<T>(F::taps) && (sizeof(T) < 8 || std::is_floating_point_v<T>)) {
    const RowKernel<T> kernel = vector_kernel<T, F>(source.size);
    return [=](const Vector* at, int count, T* values) {
      const Interior<T, F> interior(source, weights);  // a local copy, which no write can alias
      int found = kernel ? kernel(source.values, source.size, at, count, values) : 0;
      for (int i = found; i < count; ++i)
        found += interior.sample(at[i], values + i) || general(at + i, 1, values + i);
      return found;
    };
  } else {
    return general;
  }
}

template <class T>
SampleRow<T> row_sampler(const Sampler& sampler, const Voxels<const T>& source,
                         const Validity<T>& validity) {
  const auto general = [&](auto weights) {
    return row_sampler(VoxelSampler<T, decltype(weights)>{source, validity, sampler.filter, weights,
                                                          sampler.clamps});
  };
  const SampleRow<T> any = sampler.taps() == 2 ? general(Bilinear{}) : general(AnyWeights(sampler));
  const bool is_plain = source.bands == 1 && sampler.blends() && !validity.mask &&
                        !validity.source_nodata && !validity.output_nodata &&
                        !(sampler.clamps && sampler.taps() > 2);
  if (!is_plain) return any;
  return with_weights(sampler, [&](auto weights) { return with_interior(weights, source, any); });
}

template <class Any>
Triple size_of(const Any& voxels) {
  return {voxels.size[0], voxels.size[1], voxels.size[2]};
}

template <class T>
Samples<T> samples_of(const Voxels<const T>& source, const Validity<T>& validity) {
  const ptrdiff_t row = source.size[0] * source.bands;
  return {source.values, {{0, 0, 0}, size_of(source)}, row, row * source.size[1], source.bands,
          validity};
}

Reach reach_of(const Blocks& block) {
  if (block.side == block.size) return Lattice{block.nodes, block.size, 3}.reach();
  return reach_of_nodes(block.nodes, 3, block.size / 4.0);
}

bool widens_all(const Blocks& blocks) {
  for (size_t index = 0; index < blocks.count; ++index)
    if (!reach_of(one_of(blocks, index)).widens_all) return false;
  return true;
}

// Replaces Catmull-Rom's values by the B-spline's, except near what is invalid.
template <class T>
void redo_with_spline(const Blocks& blocks, bool clamps, const Voxels<const T>& source,
                      const Validity<T>& validity, const Voxels<T>& out) {
  Region region = region_of(blocks, size_of(out), size_of(source), 0);
  if (region.is_empty()) return;
  if (blocks.count > 1 && region.count() > kMostCoefficients) {
    for (size_t i = 0; i < blocks.count; ++i)
      redo_with_spline(one_of(blocks, i), clamps, source, validity, out);
    return;
  }
  for (int axis = 0; axis < 3; ++axis) region.first[axis] -= 3, region.end[axis] += 3;
  const auto values = spline_coefficients(samples_of(source, validity), region, 3);
  const int bands = source.bands;
  const Voxels<const Working<T>> coefficients{
      values.data(), {region.side(0), region.side(1), region.side(2)}, bands};
  const Vector start{double(region.first[0]), double(region.first[1]), double(region.first[2])};
  const VoxelSampler<T, Bilinear> plain{source, validity, Filter::bilinear, {}, false};
  for_each_row(
      blocks, out.size, [&](int64_t x, int64_t y, int64_t z, int count, const Vector* row) {
        T* value = out.values + out.index_of(x, y, z) * bands;
        for (int i = 0; i < count; ++i, value += bands) {
          const Vector at = snapped(row[i]);
          if (!plain.holds(at) || is_on_centre(at)) continue;
          // In steps of 2^-30, so that the region's start changes no rounding.
          const auto moved = [&](int axis) {
            return (at[axis] + 0x1.8p22) - 0x1.8p22 - start[axis];
          };
          const Cube<Weights<4>> cube(coefficients, {moved(0), moved(1), moved(2)},
                                      {Filter::bspline});
          const T* own = source.values + source.index_of(int(at.x), int(at.y), int(at.z)) * bands;
          for (int band = 0; band < bands; ++band) {
            double sum = cube.sum(values.data() + band, bands, double(own[band]));
            if (!std::isfinite(sum)) continue;
            if (clamps) sum = plain.within_range(at, band, sum);
            value[band] = validity.apart_from_nodata(round_and_clamp<T>(sum));
          }
        }
      });
}

template <class T>
void antialias_blocks(const Blocks& blocks, const Sampler& sampler, const Voxels<const T>& source,
                      const Validity<T>& validity, const Voxels<T>& out) {
  std::optional<Antialias<T>> antialias;
  std::vector<Vector> positions;
  const int size = blocks.size;
  for (size_t index = 0; index < blocks.count; ++index) {
    const Blocks block = one_of(blocks, index);
    const Reach reach = reach_of(block);
    const int64_t* corner = block.corners;
    Region part{{0, 0, 0}, {}};
    for (int axis = 0; axis < 3; ++axis)
      part.end[axis] = std::min<int64_t>(size, out.size[axis] - corner[axis]);
    if (!reach.widens || part.is_empty()) continue;
    positions.clear();
    const int64_t whole[] = {corner[0] + size, corner[1] + size, corner[2] + size};
    for_each_row(block, whole, [&](int64_t, int64_t, int64_t, int count, const Vector* row) {
      positions.insert(positions.end(), row, row + count);
    });
    const Vector limits{double(source.size[0]), double(source.size[1]), double(source.size[2])};
    if (!antialias) antialias.emplace(sampler, samples_of(source, validity), limits, kSnap);
    const ptrdiff_t row = out.size[0] * out.bands;
    T* first = out.values + out.index_of(corner[0], corner[1], corner[2]) * out.bands;
    antialias->redo({positions.data(), size, 3}, reach, {first, row, row * out.size[1], part});
  }
}

}  // namespace

Region region_of(const Blocks& blocks, const Triple& extent, const Triple& limits, int radius) {
  Region region = Region::none();
  for (size_t index = 0; index < blocks.count; ++index) {
    const Blocks block = one_of(blocks, index);
    Region own = Region::none();
    for_each_row(block, extent.data(), [&](int64_t, int64_t, int64_t, int count, const Vector* at) {
      for (const Vector* end = at + count; at < end; ++at) {
        const auto is_near = [&](int axis) {
          return (*at)[axis] > -1 && (*at)[axis] < limits[axis] + 1;
        };
        if (!(is_near(0) && is_near(1) && is_near(2))) continue;
        const Triple voxel{int64_t(at->x), int64_t(at->y), int64_t(at->z)};
        own.include({voxel, {voxel[0] + 1, voxel[1] + 1, voxel[2] + 1}});
      }
    });
    if (own.is_empty()) continue;
    const Reach reach = radius ? reach_of(block) : Reach{};
    for (int axis = 0; axis < 3 && reach.widens; ++axis) {
      const int64_t more = int64_t(radius * reach.extent[axis]) + 1;
      own.first[axis] -= more, own.end[axis] += more;
    }
    region.include(own);
  }
  return region;
}

template <class T>
size_t sample_blocks(const Blocks& blocks, const Sampler& sampler, const Voxels<const T>& source,
                     const Validity<T>& validity, const Voxels<T>& out) {
  const SampleRow<T> sample = row_sampler(sampler, source, validity);
  size_t covered = 0;
  for_each_row(blocks, out.size, [&](int64_t x, int64_t y, int64_t z, int count, const Vector* at) {
    covered += sample(at, count, out.values + out.index_of(x, y, z) * out.bands);
  });
  if (sampler.filter == Filter::bspline && !(sampler.antialiases && widens_all(blocks)))
    redo_with_spline(blocks, sampler.clamps, source, validity, out);
  if (sampler.antialiases) antialias_blocks(blocks, sampler, source, validity, out);
  return covered;
}

#define WARP_INSTANTIATE(T)                                                            \
  template size_t sample_blocks(const Blocks&, const Sampler&, const Voxels<const T>&, \
                                const Validity<T>&, const Voxels<T>&)
WARP_FOR_EACH_TYPE(WARP_INSTANTIATE);

}  // namespace warp
