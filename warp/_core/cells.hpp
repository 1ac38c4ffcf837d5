// Cells in space, and finding the one under a position.
#pragma once

#include <array>
#include <vector>

#include "box_tree.hpp"

namespace warp {

using Four = std::array<int32_t, 4>;
using Eight = std::array<int32_t, 8>;

struct Place {
  int cell = -1;                  // -1 outside all
  std::array<double, 8> weights;  // of its corners; the first four for a tetrahedron
};

// Either tetrahedra or hexahedra, the latter with their corners as Multilinear takes them.
class Cells {
 public:
  // Neighbour k lies opposite corner k, and is -1 on the skin. Hexahedra have none.
  Cells(std::vector<Vector> sites, std::vector<Four> tetrahedra, std::vector<Four> neighbours,
        std::vector<Eight> hexahedra);

  Place locate(Vector position) const;
  // For a position that is in this cell, or next to it.
  Place place_in(int cell, Vector position, double* miss = nullptr) const;
  std::array<Vector, 4> corners_of(int tetrahedron) const;

  const std::vector<Vector> sites;
  const std::vector<Four> tetrahedra, neighbours;
  const std::vector<Eight> hexahedra;

 private:
  BoxTree tree_;
};

}  // namespace warp
