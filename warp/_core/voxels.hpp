// Sampling a volume at the positions of some blocks of the output.
#pragma once

#include "blocks.hpp"
#include "region.hpp"
#include "window.hpp"

namespace warp {

// Packed as (z, y, x, bands). The size is in the order x, y, z.
template <class T>
struct Voxels {
  T* values;
  int64_t size[3];
  int bands;

  int64_t index_of(int64_t x, int64_t y, int64_t z) const {
    return (z * size[1] + y) * size[0] + x;
  }
};

// The mask has one value for each voxel. Returns the number of voxels that show valid data.
template <class T>
size_t sample_blocks(const Blocks& blocks, const Sampler& sampler, const Voxels<const T>& source,
                     const Validity<T>& validity, const Voxels<T>& out);

// The voxels around the positions that lie within the `limits`, with what a widened filter of this
// radius reaches. `extent` is the output's.
Region region_of(const Blocks& blocks, const Triple& extent, const Triple& limits, int radius);

// For one band of uint8, uint16, int16 or float, in under 2^31 voxels. It stops at the first four
// positions that meet the border or a value that is not finite, and returns how many are done.
template <class T>
int trilinear_avx2(const T* values, const int64_t size[3], const Vector* at, int count, T* out);

}  // namespace warp
