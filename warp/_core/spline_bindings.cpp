// The Python face of affine maps and radial sums.
#include "bindings.hpp"
#include "elastic.hpp"
#include "local_spline.hpp"
#include "radial.hpp"

namespace warp {
namespace {

// Unlike a BLAS product, this rounds a row the same way whatever batch it is in.
template <size_t dimensions>
void apply_affine(Rows points, Packed<const double, -1> origin, Rows matrix, Output out) {
  const size_t columns = matrix.shape(1), count = points.shape(0);
  require(out.shape(0) == count && out.shape(1) == columns && points.shape(1) == dimensions &&
          origin.size() == dimensions && matrix.shape(0) == dimensions + 1);
  const Unlocked unlocked;
  for (size_t column = 0; column < columns; ++column) {
    double start[dimensions], slope[dimensions];
    for (size_t axis = 0; axis < dimensions; ++axis) {
      start[axis] = origin(axis);
      slope[axis] = matrix(axis, column);
    }
    const double offset = matrix(dimensions, column), *from = points.data();
    double* to = out.data() + column;
    for (size_t i = 0; i < count; ++i, from += dimensions) {
      double sum = (from[0] - start[0]) * slope[0];
      for (size_t axis = 1; axis < dimensions; ++axis)
        sum += (from[axis] - start[axis]) * slope[axis];
      to[i * columns] = sum + offset;
    }
  }
}

RadialSum radial_sum(Basis basis, double shape, const Rows& sites, const Rows& positions) {
  const size_t dimensions = sites.shape(1);
  require((dimensions == 2 || dimensions == 3) && positions.shape(1) == dimensions);
  return {basis, shape, sites.data(), nullptr, sites.shape(0), dimensions, 0};
}

}  // namespace

void bind_splines(nb::module_& module) {
  module.def(
      "apply_affine",
      [](Rows points, Packed<const double, -1> origin, Rows matrix, Output out) {
        (points.shape(1) == 2 ? apply_affine<2> : apply_affine<3>)(points, origin, matrix, out);
      },
      nb::arg(), nb::arg(), nb::arg(), nb::arg().noconvert());
  nb::enum_<Basis>(module, "Basis")
      .value("thin_plate", Basis::thin_plate)
      .value("multiquadric", Basis::multiquadric)
      .value("gaussian", Basis::gaussian)
      .value("cubic", Basis::cubic);
  module.def(
      "add_radial",
      [](Basis basis, double shape, Rows sites, Rows weights, Rows positions, Output out) {
        require(weights.shape(0) == sites.shape(0) && out.shape(0) == positions.shape(0) &&
                out.shape(1) == weights.shape(1));
        RadialSum sum = radial_sum(basis, shape, sites, positions);
        sum.weights = weights.data();
        sum.columns = weights.shape(1);
        const Unlocked unlocked;
        add_radial(sum, positions.data(), positions.shape(0), out.data());
      },
      nb::arg(), nb::arg(), nb::arg(), nb::arg(), nb::arg(), nb::arg().noconvert());
  module.def(
      "add_radial_matrix",
      [](Basis basis, double shape, double factor, Rows positions, Rows sites, Output out) {
        require(out.shape(0) >= positions.shape(0) && out.shape(1) >= sites.shape(0));
        const RadialSum sum = radial_sum(basis, shape, sites, positions);
        const Unlocked unlocked;
        add_radial_matrix(sum, factor, positions.data(), positions.shape(0), out.data(),
                          out.shape(1));
      },
      nb::arg(), nb::arg(), nb::arg(), nb::arg(), nb::arg(), nb::arg().noconvert());
  module.def(
      "sum_elastic",
      [](double rough, double wavy, double rounding, Points sites, Points weights, Points positions,
         Output out) {
        require(weights.shape(0) == sites.shape(0) && out.shape(0) == positions.shape(0) &&
                out.shape(1) == 2);
        const Unlocked unlocked;
        sum_elastic({rough, wavy, rounding, sites.data(), weights.data(), sites.shape(0)},
                    positions.data(), positions.shape(0), out.data());
      },
      nb::arg(), nb::arg(), nb::arg(), nb::arg(), nb::arg(), nb::arg(), nb::arg().noconvert());
  module.def(
      "local_splines",
      [](Packed<const double, -1, -1, -1> offsets, Packed<const double, -1, -1> noise,
         bool is_quintic, Output shares, Packed<double, -1> variances) {
        const size_t count = offsets.shape(0), size = offsets.shape(1),
                     dimensions = offsets.shape(2);
        require((dimensions == 2 || dimensions == 3) && size <= kMostLocalSites &&
                noise.shape(0) == count && noise.shape(1) == size && shares.shape(0) == count &&
                shares.shape(1) == size && variances.shape(0) == count);
        const Unlocked unlocked;
        local_splines(offsets.data(), noise.data(), count, size, dimensions, is_quintic,
                      shares.data(), variances.data());
      },
      nb::arg(), nb::arg(), nb::arg(), nb::arg().noconvert(), nb::arg().noconvert());
}

}  // namespace warp
