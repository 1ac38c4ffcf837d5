// Sibson's natural neighbour coordinates on Delaunay tetrahedra.
#pragma once

#include <utility>
#include <vector>

#include "cells.hpp"

namespace warp {

// Keeps scratch space, so each thread needs its own.
class SolidSibson {
 public:
  explicit SolidSibson(const Cells& cells) : cells_(cells) {}

  // Sites with their coordinates, which sum to 1; a site may be listed more than once.
  const std::vector<std::pair<int, double>>& shares(Vector position, const Place& place);

 private:
  bool collect(Vector position, int tetrahedron);
  void add_dual_volumes(const std::array<Vector, 4>& corners, const Four& sites, double sign);

  const Cells& cells_;
  std::vector<std::pair<int, double>> shares_;
  std::vector<int> cavity_;
};

}  // namespace warp
