// Which source values count, and how the output marks those that are missing.
#pragma once

#include <cmath>
#include <cstdint>
#include <limits>
#include <optional>
#include <type_traits>

namespace warp {

template <class T>
struct Validity {
  static constexpr T kOpaque = std::is_floating_point_v<T> ? T(1) : std::numeric_limits<T>::max();

  const uint8_t* mask;  // one per window pixel, 0 where invalid; may be null
  std::optional<T> source_nodata, output_nodata;
  int alpha_band;  // -1 for none
  const T* fill;   // one per band

  bool is_nodata(T value, int band) const {
    return source_nodata && band != alpha_band &&
           (value == *source_nodata || (value != value && *source_nodata != *source_nodata));
  }

  // Apart from the mask.
  bool is_usable(T value, int band) const {
    if constexpr (std::is_floating_point_v<T>)
      if (!std::isfinite(value)) return false;
    return !is_nodata(value, band);
  }

  bool may_have_gaps() const {
    return std::is_floating_point_v<T> || mask || source_nodata || alpha_band >= 0;
  }

  // A valid value never comes out as nodata.
  T apart_from_nodata(T value) const {
    if (!output_nodata || value != *output_nodata) return value;
    if constexpr (std::is_floating_point_v<T>)
      return std::nextafter(value, value == 0 ? T(1) : T(0));
    else
      return T(value == std::numeric_limits<T>::max() ? value - 1 : value + 1);
  }
};

}  // namespace warp
