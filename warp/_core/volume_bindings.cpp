// The Python face of the resampler of volumes.
#include <nanobind/stl/array.h>
#include <nanobind/stl/optional.h>

#include "bindings.hpp"
#include "render.hpp"
#include "voxels.hpp"

namespace warp {
namespace {

using Nodes = Packed<const double, -1, -1, -1, -1, 3>;
using Corners = Packed<const int64_t, -1, 3>;
template <class T>
using Volume = Packed<T, -1, -1, -1, -1>;

template <class T>
Voxels<T> voxels_of(const Volume<T>& array) {
  return {array.data(),
          {int64_t(array.shape(2)), int64_t(array.shape(1)), int64_t(array.shape(0))},
          int(array.shape(3))};
}

Blocks blocks_of(const Nodes& nodes, const Corners& corners, int size) {
  const size_t side = nodes.shape(1);
  require(size > 0 && size <= kLargestBlock && (side == kNodesPerSide || int(side) == size) &&
          nodes.shape(2) == side && nodes.shape(3) == side && nodes.shape(0) == corners.shape(0) &&
          std::all_of(corners.data(), corners.data() + corners.size(),
                      [](int64_t corner) { return corner >= 0; }));
  return {reinterpret_cast<const Vector*>(nodes.data()), corners.data(), nodes.shape(0), size,
          int(side)};
}

template <class T>
size_t sample(Nodes nodes, Corners corners, int size, const Sampler& sampler,
              Volume<const T> source, Triple origin,
              std::optional<Packed<const uint8_t, -1, -1, -1>> mask, std::optional<T> source_nodata,
              std::optional<T> output_nodata, Packed<const T, -1> fill, Volume<T> out) {
  const size_t bands = source.shape(3);
  require(source.size() > 0 && out.shape(3) == bands && fill.size() == bands &&
          (!mask || mask->size() * bands == source.size()));
  Blocks blocks = blocks_of(nodes, corners, size);
  blocks.origin = {double(origin[0]), double(origin[1]), double(origin[2])};
  const Unlocked unlocked;
  return sample_blocks<T>(
      blocks, sampler, voxels_of(source),
      {mask ? mask->data() : nullptr, source_nodata, output_nodata, -1, fill.data()},
      voxels_of(out));
}

std::array<Triple, 2> box_of(Nodes nodes, Corners corners, int size, Triple extent, Triple limits,
                             int radius) {
  const Blocks blocks = blocks_of(nodes, corners, size);
  const Unlocked unlocked;
  const Region region = region_of(blocks, extent, limits, radius);
  return {region.first, region.end};
}

void fill(Nodes nodes, Corners corners, int size, Volume<double> out) {
  require(out.shape(3) == 3);
  const Blocks blocks = blocks_of(nodes, corners, size);
  const Voxels<double> field = voxels_of(out);
  const Unlocked unlocked;
  for_each_row(blocks, field.size,
               [&](int64_t x, int64_t y, int64_t z, int count, const Vector* positions) {
                 if (count > 0)
                   std::memcpy(field.values + 3 * field.index_of(x, y, z), positions,
                               count * sizeof(Vector));
               });
}

}  // namespace

void bind_volumes(nb::module_& module) {
  module.def("box_of_blocks", box_of);
  module.def("fill_blocks", fill, nb::arg(), nb::arg(), nb::arg(), nb::arg().noconvert());
#define WARP_BIND(T)                                                                            \
  module.def("sample_blocks", sample<T>, nb::arg("nodes"), nb::arg("corners"), nb::arg("size"), \
             nb::arg("sampler"), nb::arg("source").noconvert(), nb::arg("origin"),              \
             nb::arg("mask").none(), nb::arg("source_nodata").none(),                           \
             nb::arg("output_nodata").none(), nb::arg("fill").noconvert(),                      \
             nb::arg("out").noconvert())
  WARP_FOR_EACH_TYPE(WARP_BIND);
}

}  // namespace warp
