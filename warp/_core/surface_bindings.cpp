// The Python face of triangulations, and of functions on triangles, on cells and on discs.
#include <nanobind/stl/array.h>
#include <nanobind/stl/optional.h>

#include "bindings.hpp"
#include "discs.hpp"
#include "flips.hpp"
#include "solid.hpp"

namespace warp {
namespace {

template <nb::ssize_t... width>
using Indices = Packed<const int32_t, -1, width...>;
using Numbers = Packed<const double, -1>;
using Blocks = Packed<const double, -1, -1, -1>;

template <class T, class Item>
auto array_of(const std::vector<Item>& rows) {
  const T* data = reinterpret_cast<const T*>(rows.data());
  return nb::ndarray<nb::numpy, T>(const_cast<T*>(data), {rows.size(), sizeof(Item) / sizeof(T)})
      .cast(nb::rv_policy::copy);
}

Nodal nodal_of(const Blocks& coefficients, size_t dimensions) {
  return {copy_of<double>(coefficients), dimensions, coefficients.shape(1), coefficients.shape(2)};
}

size_t terms_for(Patch patch, size_t dimensions) {
  if (patch == Patch::linear || patch == Patch::sibson) return 1;
  if (patch == Patch::split_cubic && dimensions == 2) return 30;
  return patch == Patch::quintic || patch == Patch::mclain ? 4 * dimensions - 2 : dimensions + 1;
}

template <class Function, class Position, nb::ssize_t dimensions>
void add_values(const Function& function, Packed<const double, -1, dimensions> positions,
                Output out) {
  require(out.shape(0) == positions.shape(0) && out.shape(1) == function.columns);
  const Unlocked unlocked;
  function.add(reinterpret_cast<const Position*>(positions.data()), positions.shape(0), out.data());
}

void bind_triangulation(nb::module_& module) {
  module.attr("DELAUNAY_RANGE") = kDelaunayRange;
  module.def("delaunay", [](Indices<2> points) {
    const Triangles found = delaunay(copy_of<GridPoint>(points));
    return nb::make_tuple(array_of<int32_t>(found.corners), array_of<int32_t>(found.neighbours));
  });
  nb::enum_<Criterion>(module, "Criterion")
      .value("delaunay", Criterion::delaunay)
      .value("shortest_diagonal", Criterion::shortest_diagonal)
      .value("min_max_angle", Criterion::min_max_angle)
      .value("data_dependent", Criterion::data_dependent);
  nb::class_<Flips>(module, "Flips")
      .def("__init__",
           [](Flips* self, Indices<2> points, Indices<3> triangles, Rows values) {
             require(values.shape(0) == points.shape(0));
             new (self) Flips(copy_of<GridPoint>(points), copy_of<Triple>(triangles),
                              copy_of<double>(values), values.shape(1));
           })
      .def("add_wall", &Flips::add_wall)
      .def("improve", &Flips::improve)
      .def("result", [](const Flips& self) {
        const Triangles found = self.triangles();
        std::vector<Walls> walls;
        for (const auto [a, b, c] : found.corners)
          walls.push_back({self.is_wall(b, c), self.is_wall(c, a), self.is_wall(a, b)});
        return nb::make_tuple(array_of<int32_t>(found.corners), array_of<int32_t>(found.neighbours),
                              array_of<bool>(walls));
      });
}

void bind_patches(nb::module_& module) {
  nb::enum_<Patch>(module, "Patch")
      .value("linear", Patch::linear)
      .value("sibson", Patch::sibson)
      .value("smooth_sibson", Patch::smooth_sibson)
      .value("side_vertex", Patch::side_vertex)
      .value("quintic", Patch::quintic)
      .value("mclain", Patch::mclain)
      .value("split_cubic", Patch::split_cubic);
  nb::enum_<Easing::Kind>(module, "Easing")
      .value("none", Easing::Kind::none)
      .value("power", Easing::Kind::power)
      .value("log", Easing::Kind::log)
      .value("exp", Easing::Kind::exp);
  nb::class_<Surface>(module, "Surface")
      .def(
          "__init__",
          [](Surface* self, Points sites, Indices<3> triangles, Indices<3> neighbours,
             Indices<> trimmed_from, Packed<const bool, -1, 3> walls, Points hull,
             Indices<2> rim_edges, Numbers arcs, Blocks ordinates, Patch patch, Blocks coefficients,
             Indices<4> quads, double reach, Easing::Kind easing, double alpha, double k) {
            const size_t count = triangles.shape(0), edges = rim_edges.shape(0);
            require(coefficients.shape(0) ==
                        (patch == Patch::split_cubic ? count : sites.shape(0)) &&
                    coefficients.shape(1) == terms_for(patch, 2) && neighbours.shape(0) == count &&
                    trimmed_from.size() == count && walls.shape(0) == count &&
                    (quads.size() == 0 || quads.shape(0) == count) && arcs.size() == edges + 1 &&
                    ordinates.shape(0) == edges && ordinates.shape(1) <= Rim::kMostOrdinates &&
                    ordinates.shape(2) == coefficients.shape(2));
            new (self) Surface(
                Mesh(copy_of<Point>(sites), copy_of<Triple>(triangles), copy_of<Triple>(neighbours),
                     copy_of<int32_t>(trimmed_from), copy_of<Walls>(walls)),
                Rim(copy_of<Point>(hull), copy_of<Edge>(rim_edges), copy_of<double>(arcs),
                    nodal_of(ordinates, 1), {easing, alpha, k}),
                patch, nodal_of(coefficients, 2), copy_of<Quad>(quads), reach);
          })
      .def("add", add_values<Surface, Point, 2>, nb::arg(), nb::arg().noconvert());
  nb::class_<Solid>(module, "Solid")
      .def("__init__",
           [](Solid* self, Packed<const double, -1, 3> sites, Indices<-1> cells,
              Indices<4> neighbours, Indices<4> faces, double spacing, Patch patch,
              Blocks coefficients, Easing::Kind easing, double alpha, double k) {
             const bool is_boxy = cells.shape(1) == 8;
             require((is_boxy || (cells.shape(1) == 4 && neighbours.size() == cells.size())) &&
                     faces.size() > 0 && coefficients.shape(0) == sites.shape(0) &&
                     coefficients.shape(1) == terms_for(patch, 3));
             new (self) Solid(
                 Cells(copy_of<Vector>(sites), is_boxy ? std::vector<Four>() : copy_of<Four>(cells),
                       copy_of<Four>(neighbours),
                       is_boxy ? copy_of<Eight>(cells) : std::vector<Eight>()),
                 copy_of<Four>(faces), spacing, patch, nodal_of(coefficients, 3),
                 {easing, alpha, k});
           })
      .def("add", add_values<Solid, Vector, 3>, nb::arg(), nb::arg().noconvert());
}

Discs discs_of(const Rows& centres, const Numbers& radii) {
  const size_t count = centres.shape(0), dimensions = centres.shape(1);
  require(count > 0 && radii.size() == count && (dimensions == 2 || dimensions == 3));
  std::vector<Vector> places;
  for (size_t i = 0; i < count; ++i) places.push_back(vector_at(&centres(i, 0), dimensions));
  return Discs(std::move(places), copy_of<double>(radii));
}

struct Blend {
  Discs discs;
  Nodal nodal;
  std::vector<double> exponents;
};

void bind_discs(nb::module_& module) {
  nb::class_<Discs>(module, "Discs")
      .def("__init__", [](Discs* self, Rows centres,
                          Numbers radii) { new (self) Discs(discs_of(centres, radii)); })
      .def("around", [](const Discs& self, Rows positions) {
        require(positions.shape(1) == 2 || positions.shape(1) == 3);
        std::vector<Edge> pairs;
        {
          const Unlocked unlocked;
          for (int i = 0; i < int(positions.shape(0)); ++i)
            self.around(vector_at(&positions(i, 0), positions.shape(1)),
                        [&](int disc, double) { pairs.push_back({disc, i}); });
        }
        return array_of<int32_t>(pairs);
      });
  nb::class_<Blend>(module, "Blend")
      .def("__init__",
           [](Blend* self, Rows centres, Numbers radii, Blocks coefficients, Numbers exponents) {
             require(coefficients.shape(0) == radii.size() &&
                     coefficients.shape(1) <= 4 * centres.shape(1) - 2 &&
                     (exponents.size() == 0 || exponents.size() == radii.size()));
             new (self) Blend{discs_of(centres, radii), nodal_of(coefficients, centres.shape(1)),
                              copy_of<double>(exponents)};
           })
      .def(
          "evaluate",
          [](const Blend& self, Rows positions, Output out, Packed<double, -1> coverage) {
            const size_t count = positions.shape(0);
            require(positions.shape(1) == self.nodal.dimensions && out.shape(0) == count &&
                    out.shape(1) == self.nodal.columns && coverage.size() == count);
            const Unlocked unlocked;
            self.discs.blend(self.nodal, self.exponents.empty() ? nullptr : self.exponents.data(),
                             positions.data(), count, out.data(), coverage.data());
          },
          nb::arg(), nb::arg().noconvert(), nb::arg().noconvert());
}

}  // namespace

void bind_surface(nb::module_& module) {
  bind_triangulation(module);
  bind_patches(module);
  bind_discs(module);
}

}  // namespace warp
