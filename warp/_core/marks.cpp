#include "marks.hpp"

namespace warp {

void join_bands(const uint8_t* of_values, int count, int bands, uint8_t* marks) {
  if (bands == 1) return void(std::memcpy(marks, of_values, count));
  uint8_t kept_bytes[4] = {};
  std::fill_n(kept_bytes, std::min(bands, 4), 255);
  uint32_t kept, four;
  std::memcpy(&kept, kept_bytes, 4);
  for (int i = 0; i < count; ++i) {
    std::memcpy(&four, of_values + i * bands, 4);
    four &= kept, four |= four >> 16;
    marks[i] = uint8_t(four | four >> 8);
  }
  for (int band = 4; band < bands; ++band)
    for (int i = 0; i < count; ++i) marks[i] |= of_values[i * bands + band];
}

std::vector<uint8_t> marks_under(const std::vector<uint8_t>& marks, int width, int height,
                                 int radius) {
  const ptrdiff_t stride = width + 1;
  std::vector<uint8_t> across(stride * height), both(stride * (height + 1));
  for (ptrdiff_t row = 0; row < height; ++row) {
    const uint8_t* from = &marks[row * width];
    uint8_t* to = &across[row * stride];
    for (int shift = -radius; shift < radius; ++shift)
      for (int i = std::max(0, -shift), end = std::min(width + 1, width - shift); i < end; ++i)
        to[i] |= from[i + shift];
  }
  for (int row = 0; row <= height; ++row) {
    uint8_t* to = &both[row * stride];
    for (int other = std::max(0, row - radius); other < std::min(height, row + radius); ++other) {
      const uint8_t* from = &across[other * stride];
      for (ptrdiff_t i = 0; i < stride; ++i) to[i] |= from[i];
    }
  }
  return both;
}

uint8_t marks_at(const uint8_t* under, int x, int y, int width, int height, double snap,
                 const double* xs, const double* ys, int count, uint8_t* __restrict found) {
  // A position just short of a centre counts as on it, as it does for the kernels.
  const auto indices = [=](const double* positions, int start, int size, int* out) {
    const double shift = 0.5 + snap - start;
    for (int i = 0; i < count; ++i) {
      const double index = positions[i] + shift, raised = index > 0 ? index : 0;
      out[i] = int(raised < size ? raised : size);
    }
  };
  int columns[kBatch], rows[kBatch];
  indices(xs, x, width, columns), indices(ys, y, height, rows);
  uint8_t any = 0;
  for (int i = 0; i < count; ++i) any |= found[i] = under[rows[i] * (width + 1) + columns[i]];
  return any;
}

}  // namespace warp
