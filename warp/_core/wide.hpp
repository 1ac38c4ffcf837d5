// A widened filter at one position. Its values lie in planes of floats, one for each band.
#pragma once

#include <cstddef>

#include "filters.hpp"

namespace warp {

constexpr int kLanes = 8;  // a row is read in whole steps of this, so planes end in as many more

// A sampler's weight at any distance.
struct Shape {
  enum Kind { tent, cubics, polynomial } kind;
  int radius;
  bool keeps_ramps;    // as the plain filter does; a widened one must be corrected for that
  float pieces[4][8];  // the powers of the distance past each whole number
  float terms[24];     // the powers of 2 (distance / radius)^2 - 1
  int term_count;
};

int wide_radius(const Sampler& sampler);
Shape shape_of(const Sampler& sampler);

struct Footprint {
  double start[3];  // from the position to the centre of its first pixel
  int count[3];
  const double (*inverse)[3];
  bool is_upright;
  int dimensions;
};

template <class W>
struct Planes {
  const W* values;    // at the footprint's first pixel; 0 where they are invalid
  const W* presence;  // the weights that they have of themselves, or null if all have 1
  ptrdiff_t row_stride, slice_stride, band_stride;
  int bands;
};

template <class W>
struct WeightRow {
  ptrdiff_t offset;
  W* weights;
  int count;
  W factor;
  double start[3];
};

// `rows` has room for those of the footprint, and `weights` for its three sides and, unless it
// is upright, all its rows, each with kLanes more. The `means` come in as the values under the
// position, and go out as NaN where too much is missing for the filter.
template <class W>
using WideKernel = void (*)(const Shape&, const Footprint&, const Planes<W>&, WeightRow<W>* rows,
                            W* weights, double* means);

template <class W>
WideKernel<W> wide_kernel();
template <>
WideKernel<float> wide_kernel();
template <>
WideKernel<double> wide_kernel();
WideKernel<float> avx2_wide_kernel();

}  // namespace warp
