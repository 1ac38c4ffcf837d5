// Delaunay triangulation of distinct points with integer coordinates, in exact arithmetic.
#pragma once

#include <vector>

#include "mesh.hpp"

namespace warp {

// Coordinates run from 0 to this, the most for which the circle test is exact.
constexpr int32_t kDelaunayRange = 1 << 27;

using GridPoint = std::array<int32_t, 2>;

struct Triangles {
  std::vector<Triple> corners, neighbours;  // as in Mesh; empty if the points are collinear
};

// Inserts the points in their order. It is fastest when each is near the one before.
Triangles delaunay(const std::vector<GridPoint>& points);

}  // namespace warp
