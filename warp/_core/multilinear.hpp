// Finding a position's own coordinates in a quadrilateral or a hexahedron, by Newton's method.
// Prisms, pyramids and tetrahedra are hexahedra with repeated corners.
#pragma once

#include <algorithm>
#include <array>

#include "vector.hpp"

namespace warp {

// `count` is 4 or 8, and bit k of a corner's index is its coordinate k.
template <size_t count>
struct Multilinear {
  std::array<double, count> weights;  // of the corners, at the nearest place in the cell
  double miss;                        // from that place to the position

  Multilinear(const std::array<Vector, count>& corners, Vector position) {
    double own[3] = {0.5, 0.5, 0.5};
    const double size = length(corners[count - 1] - corners[0]);
    for (int steps = 0; steps < 30; ++steps) {
      Vector slopes[3] = {{0, 0, 0}, {0, 0, 0}, {0, 0, count == 4 ? 1.0 : 0.0}};
      const Vector off = weigh(corners, position, own, slopes);
      const double volume = triple(slopes[0], slopes[1], slopes[2]);
      if (length(off) <= 1e-15 * size || volume == 0) break;
      double moved = 0;
      for (size_t axis = 0; axis < kAxes; ++axis) {
        const double step = triple(off, slopes[(axis + 1) % 3], slopes[(axis + 2) % 3]) / volume;
        // The map is one to one inside the cell only, and singular at a repeated corner.
        const double next = std::clamp(own[axis] - step, own[axis] / 64, 1 - (1 - own[axis]) / 64);
        moved += std::abs(next - own[axis]);
        own[axis] = next;
      }
      if (moved < 1e-14) break;
    }
    Vector unused[3] = {};
    miss = length(weigh(corners, position, own, unused));
  }

 private:
  static constexpr size_t kAxes = count == 4 ? 2 : 3;

  Vector weigh(const std::array<Vector, count>& corners, Vector position, const double* own,
               Vector* slopes) {
    Vector off{0, 0, 0};
    for (size_t corner = 0; corner < count; ++corner) {
      double parts[3] = {1, 1, 1};
      for (size_t axis = 0; axis < kAxes; ++axis)
        parts[axis] = corner >> axis & 1 ? own[axis] : 1 - own[axis];
      const Vector offset = corners[corner] - position;
      weights[corner] = parts[0] * parts[1] * parts[2];
      off = off + weights[corner] * offset;
      for (size_t axis = 0; axis < kAxes; ++axis) {
        const double others = parts[(axis + 1) % 3] * parts[(axis + 2) % 3];
        slopes[axis] = slopes[axis] + (corner >> axis & 1 ? others : -others) * offset;
      }
    }
    return off;
  }
};

}  // namespace warp
