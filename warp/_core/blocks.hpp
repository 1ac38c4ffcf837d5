// The positions of the voxels in cubic blocks of an output volume.
#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>

#include "vector.hpp"

namespace warp {

constexpr int kLargestBlock = 32;
constexpr int kNodesPerSide = 5;

// A block holds either the position of each voxel, or 5 x 5 x 5 nodes that triquadratic patches
// interpolate. Those run from its first voxel's centre to that of the next block.
struct Blocks {
  const Vector* nodes;     // (count, side, side, side), with x changing fastest
  const int64_t* corners;  // (count, 3): each block's first voxel
  size_t count;
  int size, side;
  Vector origin = {};  // is taken off each position, after it is interpolated
};

inline Blocks one_of(const Blocks& blocks, size_t index) {
  const size_t nodes = size_t(blocks.side) * blocks.side * blocks.side;
  return {blocks.nodes + index * nodes,
          blocks.corners + 3 * index,
          1,
          blocks.size,
          blocks.side,
          blocks.origin};
}

// Calls `visit(x, y, z, count, positions)` for each row of voxels within the output's `extent`.
template <class Visit>
void for_each_row(const Blocks& blocks, const int64_t extent[3], Visit visit) {
  const int size = blocks.size, side = blocks.side;
  int first[kLargestBlock];
  double weights[kLargestBlock][3];
  for (int i = 0; i < size; ++i) {
    first[i] = 2 * i < size ? 0 : 2;
    const double t = 4.0 * i / size - first[i];
    weights[i][0] = (t - 1) * (t - 2) / 2, weights[i][1] = t * (2 - t);
    weights[i][2] = t * (t - 1) / 2;
  }
  const auto blend = [&](const Vector* nodes, int stride, int i) {
    nodes += first[i] * stride;
    return weights[i][0] * nodes[0] + weights[i][1] * nodes[stride] +
           weights[i][2] * nodes[2 * stride];
  };

  Vector plane[kNodesPerSide * kNodesPerSide], line[kNodesPerSide], row[kLargestBlock];
  for (size_t block = 0; block < blocks.count; ++block) {
    const Vector* nodes = blocks.nodes + block * side * side * side;
    const int64_t* corner = blocks.corners + 3 * block;
    const auto reach = [&](int axis) {
      return int(std::min<int64_t>(size, extent[axis] - corner[axis]));
    };
    const int width = reach(0), height = reach(1), depth = reach(2);
    for (int z = 0; z < depth; ++z) {
      if (side != size)
        for (int i = 0; i < side * side; ++i) plane[i] = blend(nodes + i, side * side, z);
      for (int y = 0; y < height; ++y) {
        if (side != size) {
          for (int i = 0; i < side; ++i) line[i] = blend(plane + i, side, y);
          for (int x = 0; x < width; ++x) row[x] = blend(line, 1, x);
        }
        const Vector* positions = side == size ? nodes + (z * side + y) * side : row;
        if (dot(blocks.origin, blocks.origin) > 0) {
          for (int x = 0; x < width; ++x) row[x] = positions[x] - blocks.origin;
          positions = row;
        }
        visit(corner[0], corner[1] + y, corner[2] + z, width, positions);
      }
    }
  }
}

}  // namespace warp
