// A triangulation, and finding the triangle under a position.
#pragma once

#include <array>
#include <cstdint>
#include <vector>

#include "point.hpp"

namespace warp {

using Edge = std::array<int32_t, 2>;
using Triple = std::array<int32_t, 3>;
using Walls = std::array<bool, 3>;

struct Location {
  bool inside;
  int triangle;  // when not inside, the one through which the walk left the hull
  std::array<double, 3> barycentric;
};

class Mesh {
 public:
  // Triangles run anticlockwise. Neighbour k lies opposite corner k, and is -1 on the hull.
  // A trimmed triangle serves only for walking, and names the side of the hull that it lies
  // behind in `trimmed_from`; the others have -1 there. `walls` marks the edges that were forced.
  Mesh(std::vector<Point> sites, std::vector<Triple> triangles, std::vector<Triple> neighbours,
       std::vector<int32_t> trimmed_from, std::vector<Walls> walls);

  // The walk starts from a triangle that the position alone decides, never from the previous
  // answer, so that a position on an edge gets the same triangle in any batch.
  Location locate(Point position) const { return walk(position, starts_[bucket_of(position)]); }

  bool is_kept(int triangle) const { return triangle >= 0 && trimmed_from[triangle] < 0; }

  const std::vector<Point> sites;
  const std::vector<Triple> triangles, neighbours;
  const std::vector<int32_t> trimmed_from;
  const std::vector<Walls> walls;

 private:
  Location walk(Point position, int triangle) const;
  int bucket_of(Point position) const;

  Point low_, bucket_size_, buckets_per_unit_;
  int buckets_per_side_;
  std::vector<int32_t> starts_;
};

}  // namespace warp
