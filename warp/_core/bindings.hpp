// What the Python faces of the inner loops share. _native.pyi documents them.
#pragma once

#include <nanobind/nanobind.h>
#include <nanobind/ndarray.h>

#include <cstring>
#include <stdexcept>
#include <vector>

#include "point.hpp"

namespace warp {

namespace nb = nanobind;

template <class T, nb::ssize_t... shape>
using Packed = nb::ndarray<T, nb::shape<shape...>, nb::c_contig, nb::device::cpu>;
using Points = Packed<const double, -1, 2>;
using Rows = Packed<const double, -1, -1>;
using Output = Packed<double, -1, -1>;
using Unlocked = nb::gil_scoped_release;

inline void require(bool condition) {
  if (!condition) throw std::invalid_argument("the arrays' shapes or strides do not match");
}

inline const Point* points_of(const Points& array) {
  return reinterpret_cast<const Point*>(array.data());
}

template <class Item, class Array>
std::vector<Item> copy_of(const Array& array) {
  std::vector<Item> items(array.nbytes() / sizeof(Item));
  if (!items.empty()) std::memcpy(items.data(), array.data(), array.nbytes());
  return items;
}

void bind_splines(nb::module_& module);
void bind_surface(nb::module_& module);
void bind_volumes(nb::module_& module);

}  // namespace warp
