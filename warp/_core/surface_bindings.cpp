// The Python face of triangulations, and of functions on them.
#include "bindings.hpp"
#include "delaunay.hpp"
#include "surface.hpp"

namespace warp {

using Triples = Packed<const int32_t, -1, 3>;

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

}  // namespace warp
