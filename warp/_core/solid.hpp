// An interpolant over cells in space, continued beyond them by their skin.
#pragma once

#include "skin.hpp"
#include "solid_sibson.hpp"
#include "surface.hpp"
#include "weights.hpp"

namespace warp {

class Solid {
 public:
  // The patch is linear, sibson, mclain or split_cubic; on hexahedra, linear.
  Solid(Cells cells, std::vector<Four> faces, double spacing, Patch patch, Nodal nodal,
        Easing easing);

  // Adds the value at each position to `out`, which is (count, columns).
  void add(const Vector* positions, size_t count, double* out) const;

  const size_t columns;

 private:
  void add_inside(SolidSibson& sibson, const Place& place, Vector position, double* out) const;
  void add_mclain(const Place& place, Vector position, double* out) const;

  Cells cells_;
  Skin skin_;
  Patch patch_;
  Nodal nodal_;
  Easing easing_;
};

}  // namespace warp
