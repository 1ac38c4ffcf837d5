// Fills one output tile: positions from the field, values from a kernel.
#pragma once

#include "field.hpp"
#include "validity.hpp"
#include "window.hpp"

namespace warp {

// Both arrays have the size of the field's tile, and only `part` of them is written.
template <class T>
struct Canvas {
  Part part;
  T* pixels;
  ptrdiff_t row_stride;  // in values
  uint8_t* coverage;     // 255 where the pixel shows valid source data
};

// Returns the number of covered pixels.
template <class T>
size_t render(const Field& field, const Sampler& sampler, const Window<T>& window,
              const Validity<T>& validity, const Canvas<T>& canvas);

}  // namespace warp

#define WARP_FOR_EACH_TYPE(apply) \
  apply(uint8_t);                 \
  apply(int8_t);                  \
  apply(uint16_t);                \
  apply(int16_t);                 \
  apply(uint32_t);                \
  apply(int32_t);                 \
  apply(uint64_t);                \
  apply(int64_t);                 \
  apply(float);                   \
  apply(double)
