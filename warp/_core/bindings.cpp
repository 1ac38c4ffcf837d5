// The module, and the Python face of the resampler.
#include "bindings.hpp"

#include <nanobind/stl/optional.h>
#include <nanobind/stl/tuple.h>

#include "cpu.hpp"
#include "prefilter.hpp"
#include "render.hpp"
#include "wide.hpp"

using namespace warp;

namespace {

template <class T>
using Image = nb::ndarray<T, nb::ndim<3>, nb::device::cpu>;

template <class T>
bool has_packed_rows(const Image<T>& image) {
  return (image.shape(2) == 1 || image.stride(2) == 1) &&
         (image.shape(1) == 1 || image.stride(1) == int64_t(image.shape(2)));
}

using Edges = std::tuple<int, int, int, int>;

Part part_of(const Field& field, const Edges& edges) {
  const auto [left, top, right, bottom] = edges;
  require(field.pending().empty() && left >= field.x && top >= field.y &&
          right <= field.x + field.width && bottom <= field.y + field.height);
  return {left, top, right, bottom};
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
      .def_ro("x", &Field::x)
      .def_ro("y", &Field::y)
      .def_prop_ro("finished", [](const Field& self) { return self.pending().empty(); })
      .def("widens_all",
           [](const Field& self, Edges edges) { return self.widens_all(part_of(self, edges)); })
      .def("widest",
           [](const Field& self, Edges edges) { return self.widest(part_of(self, edges)); })
      .def("source_box", [](const Field& self, Edges edges, int radius) {
        const Part part = part_of(self, edges);
        const Unlocked unlocked;
        const Box box = self.source_box(part, radius);
        return std::tuple(box.left, box.top, box.right, box.bottom);
      });
}

template <class T>
size_t render_tile(const Field& field, Edges edges, const Sampler& sampler, Image<const T> source,
                   std::tuple<int, int> origin, std::tuple<int, int> image_size, double snap,
                   std::optional<Packed<const uint8_t, -1, -1>> mask,
                   std::optional<T> source_nodata, std::optional<T> output_nodata, int alpha_band,
                   Packed<const T, -1> fill, Image<T> out, Packed<uint8_t, -1, -1> coverage) {
  const int height = int(source.shape(0)), width = int(source.shape(1));
  const int bands = int(source.shape(2));
  const Part part = part_of(field, edges);
  require(source.size() > 0 && has_packed_rows(source) && has_packed_rows(out) &&
          int(out.shape(0)) == field.height && int(out.shape(1)) == field.width &&
          int(out.shape(2)) == bands && coverage.size() == out.shape(0) * out.shape(1) &&
          int(fill.size()) == bands && alpha_band < bands &&
          (!mask || mask->size() == size_t(width) * height));
  const Unlocked unlocked;
  const auto [x, y] = origin;
  const auto [image_width, image_height] = image_size;
  return render<T>(
      field, sampler,
      {source.data(), ptrdiff_t(source.stride(0)), x, y, width, height, bands, double(image_width),
       double(image_height), snap},
      {mask ? mask->data() : nullptr, source_nodata, output_nodata, alpha_band, fill.data()},
      {part, out.data(), ptrdiff_t(out.stride(0)), coverage.data()});
}

void bind_render(nb::module_& module) {
  nb::enum_<Filter>(module, "Filter")
      .value("nearest", Filter::nearest)
      .value("bilinear", Filter::bilinear)
      .value("cubic", Filter::cubic)
      .value("lagrange", Filter::lagrange)
      .value("bspline", Filter::bspline)
      .value("lanczos", Filter::lanczos)
      .value("label", Filter::label);
  nb::class_<Sampler>(module, "Sampler")
      .def("__init__",
           [](Sampler* self, Filter filter, int lobes, double tension, bool clamps,
              bool antialiases) {
             require(lobes >= 2 && lobes <= 5);
             new (self) Sampler{filter, lobes, tension, clamps, antialiases};
             self->antialiases &= self->blends();
           })
      .def_prop_ro("reach",
                   [](const Sampler& self) {
                     const bool is_spline = self.filter == Filter::bspline;
                     return self.taps() / 2 + is_spline * kPrefilterRadius<double>;
                   })
      .def_prop_ro("wide_radius",
                   [](const Sampler& self) { return self.antialiases * wide_radius(self); });
#define WARP_BIND(T)                                                                              \
  module.def("render", render_tile<T>, nb::arg("field"), nb::arg("part"), nb::arg("sampler"),     \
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
  bind_splines(module);
  bind_surface(module);
  bind_field(module);
  bind_render(module);
  bind_volumes(module);
}
