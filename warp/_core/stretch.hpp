// How far a filter widens where a warp shrinks the image.
//
// The Jacobian J takes an output pixel to an ellipse in the source, whose axes are those of J J'.
// The filter is stretched along each axis that is longer than a pixel, and is never turned. So it
// grows out of the plain filter without a step.
#pragma once

#include "region.hpp"

namespace warp {

// In source pixels for an output pixel: where the widening starts, and where it is complete.
constexpr double kLeastShrink = 1.2, kFullShrink = 1.5;

// The cost of a pixel grows with this to the power of the dimensions.
constexpr double most_stretch(int dimensions) { return dimensions == 2 ? 128 : 16; }

struct Stretch {
  bool widens = false, is_upright = true;  // its axes are the source's
  double inverse[3][3] = {{1, 0, 0}, {0, 1, 0}, {0, 0, 1}};
  double extent[3] = {1, 1, 1};  // of a filter of radius 1, along each axis of the source
};

// `steps` lead to the source positions of the next pixel, row and slice.
Stretch stretch_of(const Vector* steps, int dimensions);

// The largest extents in a cell or a block. They bound its filters, and so its window.
struct Reach {
  bool widens = false, widens_all = true;
  double extent[3] = {1, 1, 1};

  void include(const Stretch& stretch, double margin);
};

// Source positions on a square or a cube of output pixels, with x changing fastest.
struct Lattice {
  const Vector* at;
  int side, dimensions;

  // Beside a tear or an undefined position, from the other side.
  Vector step(int axis, const int place[3]) const;
  Reach reach() const;
};

// From the 5 nodes a side of quadratic patches, which are `spacing` pixels apart.
Reach reach_of_nodes(const Vector* nodes, int dimensions, double spacing);

// The stretches along a row. It keeps the last while the Jacobian has hardly changed.
class Stretches {
 public:
  explicit Stretches(const Lattice& lattice) : lattice_(lattice) {}
  const Stretch& at(const int place[3]);

 private:
  const Lattice& lattice_;
  Vector steps_[3] = {};
  Stretch last_;
};

}  // namespace warp
