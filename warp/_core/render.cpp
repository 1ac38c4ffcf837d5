#include "render.hpp"

#include <cstring>
#include <functional>

#include "ahead.hpp"
#include "antialias.hpp"
#include "cpu.hpp"
#include "gaps.hpp"
#include "prefilter.hpp"

namespace warp {
namespace {

static_assert(kBatch % kRootCell == 0 && kSmallestCell % 8 == 0, "a batch is whole rows of a cell");

// A kernel with its weights.
template <class T>
using Sample =
    std::function<int(const Window<T>&, const double*, const double*, int, T*, uint8_t*)>;

template <class T, class F>
Sample<T> bound(Kernel<T, F> kernel, F weights) {
  return [=](const Window<T>& window, auto... batch) { return kernel(window, weights, batch...); };
}

template <class T, class F>
Sample<T> filtering_kernel(const Sampler& sampler, F weights, [[maybe_unused]] int bands) {
#ifdef WARP_AVX2
  if constexpr (kSuitsFloat<T> && !std::is_same_v<T, int8_t>) {
    if (vector_kernels_active())
      if (const Kernel<T, F> kernel = avx2_kernel<T, F>(bands)) return bound(kernel, weights);
  }
#endif
  if constexpr (has_own_kernel<T>(F::taps))
    return bound<T, F>(sample_filtered<T, F>, weights);
  else
    return bound<T, AnyWeights>(sample_filtered<T, AnyWeights>, AnyWeights(sampler));
}

template <class T>
Samples<T> samples_of(const Window<T>& window, const Validity<T>& validity) {
  const Region region{{window.x, window.y, 0},
                      {window.x + window.width, window.y + window.height, 1}};
  return {window.pixels, region, window.row_stride, 0, window.bands, validity};
}

template <class T>
class Spline {
  using W = Working<T>;

 public:
  Spline(const Sampler& sampler, const Window<T>& window, const Validity<T>& validity)
      : kernel_(filtering_kernel<W>(sampler, Weights<4>{Filter::bspline}, window.bands)),
        sums_(kBatch * window.bands + kOutputSlack) {
    // At the image's border, the taps of the spline lie beyond it.
    Region& region = region_ = samples_of(window, validity).region;
    for (int axis = 0; axis < 2; ++axis) region.first[axis] -= 2, region.end[axis] += 2;
    coefficients_ = spline_coefficients(samples_of(window, validity), region, 2);
  }

  int operator()(const Window<T>& window, const double* xs, const double* ys, int count, T* out,
                 uint8_t* inside) {
    const int bands = window.bands;
    const Window<W> from{coefficients_.data(),
                         region_.side(0) * bands,
                         window.x - 2,
                         window.y - 2,
                         window.width + 4,
                         window.height + 4,
                         bands,
                         window.image_width,
                         window.image_height,
                         window.snap};
    const int found = kernel_(from, xs, ys, count, sums_.data(), inside);
    for (int i = 0; i < count; ++i, out += bands) {
      if (!inside[i]) continue;
      const Spot<T> spot(window, xs[i], ys[i]);
      for (int band = 0; band < bands; ++band) {
        const W sum = sums_[i * bands + band];
        out[band] = spot.on_centre() || sum != sum ? spot.pixel[band] : round_and_clamp<T>(sum);
      }
    }
    return found;
  }

 private:
  Sample<W> kernel_;
  Region region_;
  std::vector<W> coefficients_, sums_;
};

template <class T>
Sample<T> kernel_for(const Sampler& sampler, const Window<T>& window, const Validity<T>& validity) {
  if (!sampler.blends()) return bound<T, Bilinear>(sample_nearest<T>, {});
  if (sampler.filter == Filter::bspline) return Spline<T>(sampler, window, validity);
  return with_weights(
      sampler, [&](auto weights) { return filtering_kernel<T>(sampler, weights, window.bands); });
}

template <class T>
void keep_apart_from_nodata(const Validity<T> validity, T* values, int count, int bands) {
  const T nodata = *validity.output_nodata, next = validity.apart_from_nodata(nodata);
  if (validity.alpha_band < 0) {
    for (int i = 0; i < count * bands; ++i) values[i] = values[i] == nodata ? next : values[i];
    return;
  }
  for (int i = 0; i < count * bands; ++i)
    if (values[i] == nodata && i % bands != validity.alpha_band) values[i] = next;
}

template <class T>
Ahead source_of(const Cell& cell, const Window<T>& window, int reach, int steps) {
  const auto [x0, y0, x1, y1] = cell.box;
  if (cell.kind == Cell::empty || !(x0 <= x1 && y0 <= y1)) return {};
  const auto within = [](double index, int size) {
    return int(std::clamp(index, 0.0, 1.0 * size));
  };
  const int left = within(x0 - window.x - reach, window.width - 1);
  const int top = within(y0 - window.y - reach, window.height - 1);
  const ptrdiff_t columns = within(x1 - window.x + reach + 1, window.width) - left;
  const int rows = within(y1 - window.y + reach + 1, window.height) - top;
  const ptrdiff_t bytes = sizeof(T), bands = window.bands;
  return {window.pixels + top * window.row_stride + left * bands, window.row_stride * bytes,
          columns * bands * bytes, rows, steps};
}

template <class T>
Ahead output_of(const Cell& cell, const Field& field, const Canvas<T>& canvas, ptrdiff_t bands,
                int steps) {
  const Part own = cell.within(canvas.part);
  if (own.is_empty()) return {};
  const ptrdiff_t bytes = sizeof(T);
  return {canvas.pixels + (own.top - field.y) * canvas.row_stride + (own.left - field.x) * bands,
          canvas.row_stride * bytes, (own.right - own.left) * bands * bytes, own.bottom - own.top,
          steps};
}

template <class T>
void sample_cells(const Field& field, const Sampler& sampler, const Window<T>& window,
                  const Validity<T>& validity, const Canvas<T>& canvas) {
  // Where all values are redone by a widened filter, the quickest kernel tells which are valid.
  const Sample<T> nearest = bound<T, Bilinear>(sample_nearest<T>, {});
  const bool redoes_all = sampler.antialiases && field.widens_all(canvas.part);
  const Sample<T> own_kernel = redoes_all ? nearest : kernel_for(sampler, window, validity);
  const int prefilter = sampler.filter == Filter::bspline ? kPrefilterRadius<Working<T>> : 0;
  const Gaps<T> gaps(window, validity, sampler, sampler.taps() / 2 + prefilter);
  const ptrdiff_t bands = window.bands;
  std::vector<T> values(kBatch * bands + kOutputSlack), blank(kBatch * bands);
  for (size_t i = 0; i < blank.size(); ++i) blank[i] = validity.fill[i % bands];
  double xs[kBatch], ys[kBatch];
  uint8_t inside[kBatch];

  // Returns the values of some rows of a cell, and sets `inside`.
  const auto sample_rows = [&](const Cell& cell, int first_row, int rows, bool mends) -> const T* {
    const int count = rows * cell.size;
    if (cell.kind == Cell::empty) {
      std::memset(inside, 0, count);
      return blank.data();
    }
    for (int row = 0; row < rows; ++row)
      field.fill_row(cell, first_row + row, xs + row * cell.size, ys + row * cell.size);
    const Sample<T>& sample = sampler.antialiases && cell.reach.widens_all ? nearest : own_kernel;
    int found = sample(window, xs, ys, count, values.data(), inside);
    if (sampler.filter == Filter::label) gaps.vote(xs, ys, count, values.data(), inside);
    if (sampler.taps() > 2 && sampler.clamps)
      clamp_to_neighbours(window, xs, ys, count, values.data(), inside);
    if (validity.output_nodata) keep_apart_from_nodata(validity, values.data(), count, bands);
    if (mends) found -= gaps.mend(xs, ys, count, values.data(), inside);
    for (int start = 0, end; found < count && start < count; start = end) {
      start = std::find(inside + start, inside + count, 0) - inside;
      end = std::find(inside + start, inside + count, 255) - inside;
      std::memcpy(&values[start * bands], blank.data(), sizeof(T) * (end - start) * bands);
    }
    return values.data();
  };

  for (const Cell& cell : field.cells()) {
    const Part own = cell.within(canvas.part);
    if (own.is_empty()) continue;
    const auto [x0, y0, x1, y1] = cell.box;
    const bool mends = cell.kind != Cell::empty && gaps.is_near(x0, y0, x1, y1);
    const int left = own.left - field.x, width = own.right - own.left;
    Ahead source, output;
    if (&cell != &field.cells().back()) {
      const int steps = std::max(cell.size * cell.size / kBatch, 1);
      source = source_of((&cell)[1], window, sampler.taps() / 2, steps);
      output = output_of((&cell)[1], field, canvas, bands, steps);
    }
    for (int top = own.top; top < own.bottom; top += kBatch / cell.size) {
      source.step(), output.step();
      const int rows = std::min(kBatch / cell.size, own.bottom - top);
      const T* sampled = sample_rows(cell, top - cell.y, rows, mends);
      for (int row = 0; row < rows; ++row) {
        const ptrdiff_t y = top + row - field.y, first = row * cell.size + own.left - cell.x;
        std::memcpy(canvas.pixels + y * canvas.row_stride + left * bands, sampled + first * bands,
                    sizeof(T) * width * bands);
        std::memcpy(canvas.coverage + y * field.width + left, inside + first, width);
      }
    }
  }
}

template <class T>
void antialias_cells(const Field& field, const Sampler& sampler, const Window<T>& window,
                     const Validity<T>& validity, const Canvas<T>& canvas) {
  const Vector limits{window.image_width, window.image_height, 1};
  Antialias<T> antialias(sampler, samples_of(window, validity), limits, window.snap);
  std::vector<Vector> room;
  for (const Cell& cell : field.cells()) {
    const Part own = cell.within(canvas.part);
    if (!cell.reach.widens || own.is_empty()) continue;
    const Region part{{own.left - cell.x, own.top - cell.y, 0},
                      {own.right - cell.x, own.bottom - cell.y, 1}};
    T* first = canvas.pixels + (own.top - field.y) * canvas.row_stride +
               ptrdiff_t(own.left - field.x) * window.bands;
    const Lattice lattice = field.lattice_of(cell, part.first[1] - 2, part.end[1] + 2, room);
    antialias.redo(lattice, cell.reach, {first, canvas.row_stride, 0, part});
  }
}

}  // namespace

template <class T>
size_t render(const Field& field, const Sampler& sampler, const Window<T>& window,
              const Validity<T>& validity, const Canvas<T>& canvas) {
  sample_cells(field, sampler, window, validity, canvas);
  const Part part = canvas.part;
  if (sampler.antialiases && field.widest(part) > 0)
    antialias_cells(field, sampler, window, validity, canvas);

  size_t covered = 0;
  for (ptrdiff_t row = part.top - field.y; row < part.bottom - field.y; ++row) {
    const uint8_t* coverage = canvas.coverage + row * field.width + part.left - field.x;
    for (int start = 0; start < part.right - part.left; start += 128) {
      uint8_t in_run = 0;  // in bytes, for the widest vectors
      for (int i = start; i < std::min(start + 128, part.right - part.left); ++i)
        in_run -= coverage[i];
      covered += in_run;
    }
  }
  return covered;
}

#define WARP_INSTANTIATE(T)                                                                  \
  template size_t render(const Field&, const Sampler&, const Window<T>&, const Validity<T>&, \
                         const Canvas<T>&)
WARP_FOR_EACH_TYPE(WARP_INSTANTIATE);

}  // namespace warp
