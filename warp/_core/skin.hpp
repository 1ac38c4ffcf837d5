// The outer faces of cells in space, and the continuation of values beyond them.
#pragma once

#include <vector>

#include "cells.hpp"
#include "nodal.hpp"

namespace warp {

class Skin {
 public:
  struct Foot {
    int cell;
    std::array<int32_t, 3> sites;
    std::array<double, 3> shares;
    Vector position;
    double distance;
  };

  // A face is three sites and then its cell. `spacing` is the usual length of their edges.
  Skin(const std::vector<Vector>& sites, std::vector<Four> faces, double spacing);

  Foot nearest(const std::vector<Vector>& sites, Vector position) const;

  // Adds the mean of the faces' linear values at their own nearest points, over the faces that are
  // nearly as close as the nearest. It is continuous in hollows too, and wiggles fade with
  // distance.
  void add_mean(const std::vector<Vector>& sites, const Nodal& nodal, Vector position,
                double distance, double* out) const;

  const double spacing;

 private:
  Foot foot_on(const std::vector<Vector>& sites, int face, Vector position) const;

  std::vector<Four> faces_;
  BoxTree tree_;
};

}  // namespace warp
