#include "render.hpp"

#include <cstring>

#include "cpu.hpp"

namespace warp {
namespace {

static_assert(kBatch % kRootCell == 0 && kSmallestCell % 8 == 0, "a batch is whole rows of a cell");

template <class T, class F>
Kernel<T> choose_kernel(Filter filter, [[maybe_unused]] int bands) {
  if (filter == Filter::nearest || filter == Filter::label) return sample_nearest<T>;
#ifdef WARP_AVX2
  // Single precision is too coarse for the wider types.
  if constexpr (std::is_same_v<T, uint8_t> || std::is_same_v<T, uint16_t> ||
                std::is_same_v<T, int16_t> || std::is_same_v<T, float>) {
    if (vector_kernels_active())
      if (const Kernel<T> kernel = avx2_kernel<T>(filter, bands)) return kernel;
  }
#endif
  return sample_filtered<T, F>;
}

template <class T, class F>
size_t render_with(const Field& field, Filter filter, const Window<T>& window,
                   const Validity<T>& validity, const Canvas<T>& canvas) {
  const ptrdiff_t bands = window.bands;
  const Kernel<T> kernel = choose_kernel<T, F>(filter, window.bands);
  const Gaps<T, F> gaps(window, validity, filter != Filter::nearest && filter != Filter::label);

  std::vector<T> values(kBatch * bands + kOutputSlack), blank(kBatch * bands);
  for (size_t i = 0; i < blank.size(); ++i) blank[i] = validity.fill[i % bands];
  double xs[kBatch], ys[kBatch];
  uint8_t inside[kBatch];

  // Returns the values of some rows of a cell, and sets `inside`.
  const auto sample_rows = [&](const Cell& cell, int first_row, int rows) -> const T* {
    const int count = rows * cell.size;
    if (cell.kind == Cell::empty) {
      std::memset(inside, 0, count);
      return blank.data();
    }
    for (int row = 0; row < rows; ++row)
      field.fill_row(cell, first_row + row, xs + row * cell.size, ys + row * cell.size);
    int found = kernel(window, xs, ys, count, values.data(), inside);
    if (filter == Filter::label) gaps.vote(xs, ys, count, values.data(), inside);
    if (F::taps > 2 && window.clamps)
      clamp_to_neighbours(window, xs, ys, count, values.data(), inside);
    if (validity.output_nodata) {
      const Validity<T> local = validity;  // writes to the values could otherwise alias it
      T* value = values.data();
      for (int band = 0; band < bands; ++band)
        if (band != local.alpha_band)
          for (ptrdiff_t i = band; i < count * bands; i += bands)
            value[i] = local.apart_from_nodata(value[i]);
    }
    found -= gaps.mend(xs, ys, count, values.data(), inside);
    for (int i = 0; found < count && i < count; ++i)
      if (!inside[i]) std::copy_n(validity.fill, bands, &values[i * bands]);
    return values.data();
  };

  const Part& part = canvas.part;
  for (const Cell& cell : field.cells()) {
    const Part own = cell.within(part);
    if (own.is_empty()) continue;
    const int left = own.left - field.x, width = own.right - own.left;
    for (int top = own.top; top < own.bottom; top += kBatch / cell.size) {
      const int rows = std::min(kBatch / cell.size, own.bottom - top);
      const T* sampled = sample_rows(cell, top - cell.y, rows);
      for (int row = 0; row < rows; ++row) {
        const ptrdiff_t y = top + row - field.y, first = row * cell.size + own.left - cell.x;
        std::memcpy(canvas.pixels + y * canvas.row_stride + left * bands, sampled + first * bands,
                    sizeof(T) * width * bands);
        std::memcpy(canvas.coverage + y * field.width + left, inside + first, width);
      }
    }
  }

  size_t covered = 0;
  for (ptrdiff_t row = part.top - field.y; row < part.bottom - field.y; ++row) {
    unsigned in_row = 0;
    for (int i = part.left - field.x; i < part.right - field.x; ++i)
      in_row += canvas.coverage[row * field.width + i] & 1;
    covered += in_row;
  }
  return covered;
}

}  // namespace

template <class T>
size_t render(const Field& field, Filter filter, const Window<T>& window,
              const Validity<T>& validity, const Canvas<T>& canvas) {
  if (filter == Filter::lanczos)
    return render_with<T, Lanczos3>(field, filter, window, validity, canvas);
  if (filter == Filter::cubic)
    return render_with<T, CatmullRom>(field, filter, window, validity, canvas);
  return render_with<T, Bilinear>(field, filter, window, validity, canvas);
}

#define WARP_INSTANTIATE(T)                                                          \
  template size_t render(const Field&, Filter, const Window<T>&, const Validity<T>&, \
                         const Canvas<T>&)
WARP_FOR_EACH_TYPE(WARP_INSTANTIATE);

}  // namespace warp
