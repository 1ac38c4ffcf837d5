// Vector kernels for one to four bands of 8-bit, 16-bit and float32 values.
//
// Nothing here may use an inline function of another file with scalar arguments: the linker could
// pick this file's AVX2 copy of it for callers on older processors.
#include <immintrin.h>

#include <cstring>
#include <type_traits>

#include "window.hpp"

namespace warp {
namespace {

struct Floats {
  Floats() = default;
  Floats(__m256 value) : lanes(value) {}
  explicit Floats(double value) : lanes(_mm256_set1_ps(float(value))) {}
  __m256 lanes;
};
inline Floats operator+(Floats a, Floats b) { return _mm256_add_ps(a.lanes, b.lanes); }
inline Floats operator-(Floats a, Floats b) { return _mm256_sub_ps(a.lanes, b.lanes); }
inline Floats operator*(Floats a, Floats b) { return _mm256_mul_ps(a.lanes, b.lanes); }
inline Floats operator/(Floats a, Floats b) { return _mm256_div_ps(a.lanes, b.lanes); }

inline __m128i load_bytes(const void* from) { return _mm_loadl_epi64((const __m128i*)from); }
inline __m128i load_words(const void* from) { return _mm_loadu_si128((const __m128i*)from); }

// Eight consecutive values, which hold at least two pixels.
inline __m256 load(const float* from) { return _mm256_loadu_ps(from); }
inline __m256 load(const uint8_t* from) {
  return _mm256_cvtepi32_ps(_mm256_cvtepu8_epi32(load_bytes(from)));
}
inline __m256 load(const uint16_t* from) {
  return _mm256_cvtepi32_ps(_mm256_cvtepu16_epi32(load_words(from)));
}
inline __m256 load(const int16_t* from) {
  return _mm256_cvtepi32_ps(_mm256_cvtepi16_epi32(load_words(from)));
}

// Four values, rounded and clamped. The next pixel overwrites those beyond this one's bands.
inline void store(float* to, __m128 value) { _mm_storeu_ps(to, value); }
inline void store(uint8_t* to, __m128 value) {
  const __m128i whole = _mm_cvtps_epi32(value), words = _mm_packs_epi32(whole, whole);
  const int bytes = _mm_cvtsi128_si32(_mm_packus_epi16(words, words));
  std::memcpy(to, &bytes, 4);
}
inline void store(uint16_t* to, __m128 value) {
  const __m128i whole = _mm_cvtps_epi32(value);
  _mm_storel_epi64((__m128i*)to, _mm_packus_epi32(whole, whole));
}
inline void store(int16_t* to, __m128 value) {
  const __m128i whole = _mm_cvtps_epi32(value);
  _mm_storel_epi64((__m128i*)to, _mm_packs_epi32(whole, whole));
}

inline int clamp(int value, int last) { return value < 0 ? 0 : value > last ? last : value; }

// The first tap and the weights of a batch of positions along one axis.
template <class F>
struct Axis {
  // Takes the eight positions from `start`. Returns a bit for each that is inside the image.
  int take(const double* positions, int start, double image_size, int window_start, double snap) {
    const __m256d half = _mm256_set1_pd(0.5);
    __m128 fractions[2];
    int inside = 0;
    for (int part = 0; part < 2; ++part) {
      __m256d position = _mm256_loadu_pd(positions + start + 4 * part);
      const __m256d mark = _mm256_mul_pd(
          half, _mm256_round_pd(_mm256_add_pd(position, position), _MM_FROUND_TO_NEAREST_INT));
      const __m256d gap = _mm256_andnot_pd(_mm256_set1_pd(-0.0), _mm256_sub_pd(position, mark));
      position =
          _mm256_blendv_pd(position, mark, _mm256_cmp_pd(gap, _mm256_set1_pd(snap), _CMP_LE_OQ));
      inside |= _mm256_movemask_pd(
                    _mm256_and_pd(_mm256_cmp_pd(position, _mm256_setzero_pd(), _CMP_GE_OQ),
                                  _mm256_cmp_pd(position, _mm256_set1_pd(image_size), _CMP_LT_OQ)))
                << 4 * part;
      const __m256d centred = _mm256_sub_pd(position, half), before = _mm256_floor_pd(centred);
      fractions[part] = _mm256_cvtpd_ps(_mm256_sub_pd(centred, before));
      _mm_store_si128((__m128i*)(first + start + 4 * part),
                      _mm_sub_epi32(_mm256_cvttpd_epi32(before),
                                    _mm_set1_epi32(window_start + F::taps / 2 - 1)));
    }
    Floats all[F::taps];
    F::weights(Floats(_mm256_set_m128(fractions[1], fractions[0])), all);
    for (int k = 0; k < F::taps; ++k) _mm256_store_ps(weight[k] + start, all[k].lanes);
    return inside;
  }

  alignas(32) int32_t first[kBatch];
  alignas(32) float weight[F::taps][kBatch];
};

// Filters down each pair of columns, then across. Lanes [0, bands) hold the left pixel of a pair,
// and lanes [bands, 2 * bands) the right one.
template <class T, int bands, class F>
inline __m128 filter_pixel(const T* corner, ptrdiff_t stride, const Axis<F>& across,
                           const Axis<F>& down, int i) {
  // Filtering differences keeps a flat area of floats exactly flat.
  __m256 base = _mm256_setzero_ps();
  if constexpr (std::is_same_v<T, float>) {
    const __m256i band_of_lane = _mm256_setr_epi32(0, 1 % bands, 2 % bands, 3 % bands, 4 % bands,
                                                   5 % bands, 6 % bands, 7 % bands);
    base =
        _mm256_permutevar8x32_ps(load(corner + (F::taps / 2 - 1) * (stride + bands)), band_of_lane);
  }
  __m256 sum = _mm256_setzero_ps();
  for (int k = 0; k < F::taps; k += 2) {
    __m256 pair = _mm256_setzero_ps();
    for (int j = 0; j < F::taps; ++j) {
      __m256 values = load(corner + j * stride + k * bands);
      if constexpr (std::is_same_v<T, float>) values = _mm256_sub_ps(values, base);
      const __m256 weight = _mm256_broadcast_ss(&down.weight[j][i]);
      pair = j == 0 ? _mm256_mul_ps(values, weight) : _mm256_fmadd_ps(values, weight, pair);
    }
    const __m256 weights =
        _mm256_blend_ps(_mm256_broadcast_ss(&across.weight[k + 1][i]),
                        _mm256_broadcast_ss(&across.weight[k][i]), (1 << bands) - 1);
    sum = k == 0 ? _mm256_mul_ps(pair, weights) : _mm256_fmadd_ps(pair, weights, sum);
  }
  const __m128 left = _mm256_castps256_ps128(sum);
  const __m128 right = _mm_castsi128_ps(_mm_alignr_epi8(
      _mm_castps_si128(_mm256_extractf128_ps(sum, 1)), _mm_castps_si128(left), 4 * bands));
  const __m128 total = _mm_add_ps(left, right);
  return std::is_same_v<T, float> ? _mm_add_ps(total, _mm256_castps256_ps128(base)) : total;
}

// Copies taps that reach over the window's edge, repeating the edge.
template <class T, int bands, int taps>
void gather(const Window<T>& window, int column, int row, T* patch) {
  for (int j = 0; j < taps; ++j) {
    const T* line = window.pixels + clamp(row + j, window.height - 1) * window.row_stride;
    for (int k = 0; k < taps; ++k)
      std::memcpy(patch + (j * taps + k) * bands,
                  line + ptrdiff_t(clamp(column + k, window.width - 1)) * bands, sizeof(T) * bands);
  }
}

template <class T, int bands, class F>
int sample(const Window<T>& window, const double* xs, const double* ys, int count, T* out,
           uint8_t* inside) {
  Axis<F> across, down;
  int found = 0;
  for (int start = 0; start < count; start += 8) {
    const int bits = across.take(xs, start, window.image_width, window.x, window.snap) &
                     down.take(ys, start, window.image_height, window.y, window.snap);
    if (bits == 0xff) {
      std::memset(inside + start, 255, 8);
      found += 8;
      continue;
    }
    for (int lane = 0; lane < 8; ++lane) {
      inside[start + lane] = (bits >> lane & 1) ? 255 : 0;
      found += bits >> lane & 1;
    }
  }

  // The last load of a row of taps reads eight values, which is more than its two pixels.
  constexpr int columns_read = F::taps - 2 + (8 + bands - 1) / bands;
  const unsigned free_columns = clamp(window.width - columns_read + 1, window.width);
  const unsigned free_rows = clamp(window.height - F::taps + 1, window.height);
  const T* const pixels = window.pixels;
  const ptrdiff_t row_stride = window.row_stride;
  T patch[F::taps * F::taps * bands + 8] = {};
  for (int i = 0; i < count; ++i) {
    const int column = across.first[i], row = down.first[i];
    const T* corner = patch;
    ptrdiff_t stride = F::taps * bands;
    if (unsigned(column) < free_columns && unsigned(row) < free_rows) {
      corner = pixels + row * row_stride + ptrdiff_t(column) * bands;
      stride = row_stride;
    } else if (inside[i]) {
      gather<T, bands, F::taps>(window, column, row, patch);
    } else {
      continue;
    }
    // One call for both cases, so that the rounding does not depend on the window.
    store(out + i * bands, filter_pixel<T, bands, F>(corner, stride, across, down, i));
  }
  return found;
}

template <class T, class F>
Kernel<T> kernel_for(int bands) {
  const Kernel<T> kernels[] = {sample<T, 1, F>, sample<T, 2, F>, sample<T, 3, F>, sample<T, 4, F>};
  return bands <= 4 ? kernels[bands - 1] : nullptr;
}

}  // namespace

template <class T>
Kernel<T> avx2_kernel(Filter filter, int bands) {
  if (filter == Filter::bilinear) return kernel_for<T, Bilinear>(bands);
  if (filter == Filter::cubic) return kernel_for<T, CatmullRom>(bands);
  if (filter == Filter::lanczos) return kernel_for<T, Lanczos3>(bands);
  return nullptr;
}

template Kernel<uint8_t> avx2_kernel(Filter, int);
template Kernel<uint16_t> avx2_kernel(Filter, int);
template Kernel<int16_t> avx2_kernel(Filter, int);
template Kernel<float> avx2_kernel(Filter, int);

}  // namespace warp
