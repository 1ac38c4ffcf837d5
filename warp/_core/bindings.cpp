// The Python face of the inner loops. _native.pyi documents it.
#include <nanobind/nanobind.h>
#include <nanobind/ndarray.h>
#include <nanobind/stl/optional.h>
#include <nanobind/stl/tuple.h>

#include <cstring>
#include <stdexcept>

#include "cpu.hpp"
#include "delaunay.hpp"
#include "elastic.hpp"
#include "local_spline.hpp"
#include "radial.hpp"
#include "render.hpp"
#include "surface.hpp"

namespace nb = nanobind;
using namespace warp;

namespace {

template <class T, nb::ssize_t... shape>
using Packed = nb::ndarray<T, nb::shape<shape...>, nb::c_contig, nb::device::cpu>;
template <class T>
using Image = nb::ndarray<T, nb::ndim<3>, nb::device::cpu>;
using Points = Packed<const double, -1, 2>;
using Triples = Packed<const int32_t, -1, 3>;
using Output = Packed<double, -1, -1>;
using Unlocked = nb::gil_scoped_release;

void require(bool condition) {
  if (!condition) throw std::invalid_argument("the arrays' shapes or strides do not match");
}

const Point* points_of(const Points& array) { return reinterpret_cast<const Point*>(array.data()); }

template <class Item, class Array>
std::vector<Item> copy_of(const Array& array) {
  std::vector<Item> items(array.nbytes() / sizeof(Item));
  std::memcpy(items.data(), array.data(), array.nbytes());
  return items;
}

template <class T>
bool has_packed_rows(const Image<T>& image) {
  return (image.shape(2) == 1 || image.stride(2) == 1) &&
         (image.shape(1) == 1 || image.stride(1) == int64_t(image.shape(2)));
}

// Unlike a BLAS product, this rounds a row the same way whatever batch it is in.
void apply_affine(Points points, Packed<const double, 2> origin, Packed<const double, 3, -1> matrix,
                  Output out) {
  const size_t columns = matrix.shape(1), count = points.shape(0);
  require(out.shape(0) == count && out.shape(1) == columns);
  const Unlocked unlocked;
  const Point start{origin(0), origin(1)}, *from = points_of(points);
  for (size_t column = 0; column < columns; ++column) {
    const Point slope{matrix(0, column), matrix(1, column)};
    const double offset = matrix(2, column);
    double* to = out.data() + column;
    for (size_t i = 0; i < count; ++i) to[i * columns] = dot(from[i] - start, slope) + offset;
  }
}

void bind_radial(nb::module_& module) {
  nb::enum_<Basis>(module, "Basis")
      .value("thin_plate", Basis::thin_plate)
      .value("multiquadric", Basis::multiquadric);
  module.def(
      "add_radial",
      [](Basis basis, double shape, Points sites, Packed<const double, -1, -1> weights,
         Points positions, Output out) {
        require(weights.shape(0) == sites.shape(0) && out.shape(0) == positions.shape(0) &&
                out.shape(1) == weights.shape(1));
        const Unlocked unlocked;
        add_radial({basis, shape, sites.data(), weights.data(), sites.shape(0), weights.shape(1)},
                   positions.data(), positions.shape(0), out.data());
      },
      nb::arg(), nb::arg(), nb::arg(), nb::arg(), nb::arg(), nb::arg().noconvert());
  module.def(
      "fill_radial_matrix",
      [](Basis basis, double shape, Points sites, Output out) {
        require(out.shape(0) >= sites.shape(0) && out.shape(1) >= sites.shape(0));
        const Unlocked unlocked;
        fill_radial_matrix(basis, shape, sites.data(), sites.shape(0), out.data(), out.shape(1));
      },
      nb::arg(), nb::arg(), nb::arg(), nb::arg().noconvert());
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
      [](Packed<const double, -1, -1, 2> offsets, Packed<const double, -1, -1> noise,
         bool is_quintic, Output shares, Packed<double, -1> variances) {
        const size_t count = offsets.shape(0), size = offsets.shape(1);
        require(size <= kMostLocalSites && noise.shape(0) == count && noise.shape(1) == size &&
                shares.shape(0) == count && shares.shape(1) == size && variances.shape(0) == count);
        const Unlocked unlocked;
        local_splines(offsets.data(), noise.data(), count, size, is_quintic, shares.data(),
                      variances.data());
      },
      nb::arg(), nb::arg(), nb::arg(), nb::arg().noconvert(), nb::arg().noconvert());
}

void bind_surface(nb::module_& module) {
  module.attr("DELAUNAY_RANGE") = kDelaunayRange;
  module.def("delaunay", [](Packed<const int32_t, -1, 2> points) {
    Triangles found = delaunay(copy_of<GridPoint>(points));
    const auto to_array = [](std::vector<Triple>& rows) {
      return nb::ndarray<nb::numpy, int32_t>(rows.data(), {rows.size(), 3})
          .cast(nb::rv_policy::copy);
    };
    return nb::make_tuple(to_array(found.corners), to_array(found.neighbours));
  });
  nb::enum_<Patch>(module, "Patch")
      .value("linear", Patch::linear)
      .value("sibson", Patch::sibson)
      .value("split_cubic", Patch::split_cubic);
  nb::class_<Surface>(module, "Surface")
      .def("__init__",
           [](Surface* self, Points sites, Triples triangles, Triples neighbours,
              Packed<const int32_t, -1> trimmed_from, Patch patch,
              Packed<const double, -1, -1> coefficients, Points hull, Packed<const double, -1> arcs,
              Packed<const double, -1, 4, -1> ordinates) {
             const size_t columns = coefficients.shape(1), count = triangles.shape(0);
             require(coefficients.shape(0) ==
                         (patch == Patch::split_cubic ? 30 * count : sites.shape(0)) &&
                     neighbours.shape(0) == count && trimmed_from.size() == count &&
                     ordinates.size() == (arcs.size() - 1) * 4 * columns);
             new (self) Surface(Mesh(copy_of<Point>(sites), copy_of<Triple>(triangles),
                                     copy_of<Triple>(neighbours), copy_of<int32_t>(trimmed_from)),
                                Rim(copy_of<Point>(hull), copy_of<double>(arcs),
                                    copy_of<double>(ordinates), columns),
                                patch, copy_of<double>(coefficients), columns);
           })
      .def(
          "add",
          [](const Surface& self, Points positions, Output out) {
            require(out.shape(0) == positions.shape(0) && out.shape(1) == self.columns);
            const Unlocked unlocked;
            self.add(points_of(positions), positions.shape(0), out.data());
          },
          nb::arg(), nb::arg().noconvert());
}

void bind_field(nb::module_& module) {
  module.attr("ROOT_CELL") = kRootCell;
  nb::class_<Field>(module, "Field")
      .def("__init__",
           [](Field* self, int x, int y, int width, int height, double source_width,
              double source_height, double tolerance, Packed<const double, -1, 2, 2> creases) {
             require(x % kRootCell == 0 && y % kRootCell == 0);
             const Unlocked unlocked;
             new (self) Field(x, y, width, height, source_width, source_height, tolerance,
                              reinterpret_cast<const Crease*>(creases.data()), creases.shape(0));
           })
      .def(
          "pending",
          [](const Field& self) {
            return nb::ndarray<nb::numpy, const double>(self.pending().data(),
                                                        {self.pending().size(), 2});
          },
          nb::rv_policy::reference_internal)
      .def("supply",
           [](Field& self, Points results) {
             require(results.shape(0) == self.pending().size());
             const Unlocked unlocked;
             self.supply(points_of(results));
           })
      .def_prop_ro("finished", [](const Field& self) { return self.pending().empty(); })
      .def("source_box", [](const Field& self) {
        const Box box = self.source_box();
        return std::tuple(box.left, box.top, box.right, box.bottom);
      });
}

template <class T>
size_t render_tile(const Field& field, Filter filter, bool clamps, Image<const T> source,
                   std::tuple<int, int> origin, std::tuple<int, int> image_size, double snap,
                   std::optional<Packed<const uint8_t, -1, -1>> mask,
                   std::optional<T> source_nodata, std::optional<T> output_nodata, int alpha_band,
                   Packed<const T, -1> fill, Image<T> out, Packed<uint8_t, -1, -1> coverage) {
  const int height = int(source.shape(0)), width = int(source.shape(1));
  const int bands = int(source.shape(2));
  require(field.pending().empty() && source.size() > 0 && has_packed_rows(source) &&
          has_packed_rows(out) && int(out.shape(0)) == field.height &&
          int(out.shape(1)) == field.width && int(out.shape(2)) == bands &&
          coverage.size() == out.shape(0) * out.shape(1) && int(fill.size()) == bands &&
          alpha_band < bands && (!mask || mask->size() == size_t(width) * height));
  const Unlocked unlocked;
  const auto [x, y] = origin;
  const auto [image_width, image_height] = image_size;
  return render<T>(
      field, filter,
      {source.data(), ptrdiff_t(source.stride(0)), x, y, width, height, bands, double(image_width),
       double(image_height), snap, clamps},
      {mask ? mask->data() : nullptr, source_nodata, output_nodata, alpha_band, fill.data()},
      {out.data(), ptrdiff_t(out.stride(0)), coverage.data()});
}

void bind_render(nb::module_& module) {
  nb::enum_<Filter>(module, "Filter")
      .value("nearest", Filter::nearest)
      .value("bilinear", Filter::bilinear)
      .value("cubic", Filter::cubic)
      .value("lanczos", Filter::lanczos);
#define WARP_BIND(T)                                                                              \
  module.def("render", render_tile<T>, nb::arg("field"), nb::arg("filter"), nb::arg("clamps"),    \
             nb::arg("source").noconvert(), nb::arg("origin"), nb::arg("image_size"),             \
             nb::arg("snap"), nb::arg("mask").none(), nb::arg("source_nodata").none(),            \
             nb::arg("output_nodata").none(), nb::arg("alpha_band"), nb::arg("fill").noconvert(), \
             nb::arg("out").noconvert(), nb::arg("coverage").noconvert())
  WARP_FOR_EACH_TYPE(WARP_BIND);
}

}  // namespace

NB_MODULE(_native, module) {
  // Worker threads may still hold objects when an interrupted program exits.
  nb::set_leak_warnings(false);
  module.def("vector_kernels_active", vector_kernels_active);
  module.def("allow_vector_kernels", allow_vector_kernels);
  module.def("apply_affine", apply_affine, nb::arg(), nb::arg(), nb::arg(), nb::arg().noconvert());
  bind_radial(module);
  bind_surface(module);
  bind_field(module);
  bind_render(module);
}
