// A triangulation, and finding the triangle under a position.
#pragma once

#include <array>
#include <cstdint>
#include <vector>

#include "point.hpp"

namespace warp {

using Triple = std::array<int32_t, 3>;

struct Location {
  bool inside;
  int triangle;  // when not inside, the triangle through which the walk left the mesh
  std::array<double, 3> barycentric;
};

class Mesh {
 public:
  // Triangles run anticlockwise. Neighbour k lies opposite corner k, and is -1 on the boundary.
  Mesh(std::vector<Point> sites, std::vector<Triple> triangles, std::vector<Triple> neighbours);

  // The walk starts from a triangle that the position alone decides, never from the previous
  // answer, so that a position on an edge gets the same triangle in any batch.
  Location locate(Point position) const { return walk(position, starts_[bucket_of(position)]); }
  Location walk(Point position, int triangle) const;

  const std::vector<Point> sites;
  const std::vector<Triple> triangles, neighbours;

 private:
  int bucket_of(Point position) const;

  Point low_, bucket_size_, buckets_per_unit_;
  int buckets_per_side_;
  std::vector<int32_t> starts_;
};

}  // namespace warp
