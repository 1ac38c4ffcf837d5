#include "cells.hpp"

#include "multilinear.hpp"

namespace warp {
namespace {

constexpr double kRounding = 1e-12;

}  // namespace

Cells::Cells(std::vector<Vector> all_sites, std::vector<Four> all_tetrahedra,
             std::vector<Four> all_neighbours, std::vector<Eight> all_hexahedra)
    : sites(std::move(all_sites)),
      tetrahedra(std::move(all_tetrahedra)),
      neighbours(std::move(all_neighbours)),
      hexahedra(std::move(all_hexahedra)) {
  std::vector<Extent> boxes;
  for (const Four& corners : tetrahedra) boxes.push_back(extent_of(sites, corners));
  for (const Eight& corners : hexahedra) boxes.push_back(extent_of(sites, corners));
  tree_ = BoxTree(boxes);
}

std::array<Vector, 4> Cells::corners_of(int tetrahedron) const {
  const auto [a, b, c, d] = tetrahedra[tetrahedron];
  return {sites[a], sites[b], sites[c], sites[d]};
}

Place Cells::place_in(int cell, Vector position, double* miss) const {
  if (!hexahedra.empty()) {
    std::array<Vector, 8> corners;
    for (int k = 0; k < 8; ++k) corners[k] = sites[hexahedra[cell][k]];
    const Multilinear<8> found(corners, position);
    if (miss) *miss = found.miss;
    return {cell, found.weights};
  }
  std::array<Vector, 4> to = corners_of(cell);
  for (Vector& corner : to) corner = corner - position;
  const double volumes[4] = {triple(to[1], to[2], to[3]), -triple(to[0], to[2], to[3]),
                             triple(to[0], to[1], to[3]), -triple(to[0], to[1], to[2])};
  const double scale = 1 / (volumes[0] + volumes[1] + volumes[2] + volumes[3]);
  Place place{cell, {}};
  for (int k = 0; k < 4; ++k) place.weights[k] = volumes[k] * scale;
  if (miss) *miss = -*std::min_element(place.weights.begin(), place.weights.end());
  return place;
}

Place Cells::locate(Vector position) const {
  // Between two cells, rounding can put a position just outside both.
  Place best;
  double least = 1e3 * kRounding;
  tree_.search(position, kRounding, [&](int cell) {
    if (!hexahedra.empty() &&
        extent_of(sites, hexahedra[cell]).squared_distance(position) > kRounding * kRounding)
      return true;
    double miss;
    const Place place = place_in(cell, position, &miss);
    if (miss < least) {
      least = miss;
      best = place;
    }
    return least > 1e-2 * kRounding;
  });
  return best;
}

}  // namespace warp
