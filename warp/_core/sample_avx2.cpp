// Vector kernels for one to four bands of 8-bit, 16-bit and float32 values.
//
// Nothing here may use an inline function of another file with scalar arguments: the linker could
// pick this file's AVX2 copy of it for callers on older processors.
#include <immintrin.h>

#include <cstring>
#include <type_traits>

#include "floats_avx2.hpp"
#include "window.hpp"

namespace warp {
namespace {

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
  Axis(F weights, double image_size, int window_start, int window_size, double snap)
      : weights_(weights),
        // Adding this leaves the whole pixels in a double's upper half, and the rest in its lower.
        magic_(_mm256_set1_pd(0x1.8p20 - 0.5 - window_start + int(snap * 0x1p32) * 0x1p-32)),
        snap_(_mm256_set1_epi32(int(snap * 0x1p32))),
        before_image_(_mm256_set1_epi32((window_start < 0 ? -window_start : 0) - 1)),
        after_image_(_mm256_set1_epi32(clamp(int(image_size) - window_start, window_size))) {}

  // Takes the eight positions from `start`. Returns all ones for each that is inside the image.
  __m256i take(const double* positions, int start) {
    const auto two_and_two = [&](int lane) {
      const __m256d both =
          _mm256_loadu2_m128d(positions + start + lane + 4, positions + start + lane);
      return _mm256_castpd_ps(_mm256_add_pd(both, magic_));
    };
    const __m256 a = two_and_two(0), b = two_and_two(2);
    const __m256i rest = _mm256_castps_si256(_mm256_shuffle_ps(a, b, 0x88));
    const __m256i before = _mm256_sub_epi32(_mm256_castps_si256(_mm256_shuffle_ps(a, b, 0xdd)),
                                            _mm256_set1_epi32(0x41380000));
    _mm256_store_si256((__m256i*)(first + start),
                       _mm256_sub_epi32(before, _mm256_set1_epi32(F::taps / 2 - 1)));

    // The positions were moved up by the snap. Those near a centre or an edge fall back onto it.
    const __m256i past_mark = _mm256_and_si256(rest, _mm256_set1_epi32(0x7fffffff));
    const __m256i is_far = _mm256_cmpgt_epi32(past_mark, _mm256_add_epi32(snap_, snap_));
    const __m256i fraction = _mm256_sub_epi32(rest, _mm256_blendv_epi8(past_mark, snap_, is_far));
    Floats all[F::taps];
    weights_(Floats(_mm256_cvtepi32_ps(_mm256_srli_epi32(fraction, 1))) * Floats(0x1p-31), all);
    for (int k = 0; k < F::taps; ++k) all[k].store(weight[k] + start);

    const __m256i own = _mm256_add_epi32(before, _mm256_srli_epi32(rest, 31));
    return _mm256_and_si256(_mm256_cmpgt_epi32(own, before_image_),
                            _mm256_cmpgt_epi32(after_image_, own));
  }

  alignas(32) int32_t first[kBatch];
  alignas(32) float weight[F::taps][kBatch];

 private:
  const F weights_;
  const __m256d magic_;
  const __m256i snap_, before_image_, after_image_;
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

// Eight pixels' left and right neighbours, each in 32 bits.
template <int pixel_bytes>
inline void load_pairs(const void* const* from, __m256i& left, __m256i& right) {
  __m256 halves[2];
  for (int half = 0; half < 2; ++half) {
    const auto two = [&](int lane) {
      return _mm_loadh_pi(_mm_castsi128_ps(load_bytes(from[lane])), (const __m64*)from[lane + 1]);
    };
    __m256i pairs = _mm256_castps_si256(_mm256_set_m128(two(4 + 2 * half), two(2 * half)));
    constexpr int first = 0x03020100, second = first + 0x01010101 * pixel_bytes, next = 0x08080808;
    if constexpr (pixel_bytes < 4)
      pairs =
          _mm256_shuffle_epi8(pairs, _mm256_setr_epi32(first, second, first + next, second + next,
                                                       first, second, first + next, second + next));
    halves[half] = _mm256_castsi256_ps(pairs);
  }
  left = _mm256_castps_si256(_mm256_shuffle_ps(halves[0], halves[1], 0x88));
  right = _mm256_castps_si256(_mm256_shuffle_ps(halves[0], halves[1], 0xdd));
}

template <class T>
inline Floats band_of(__m256i pixels, int band) {
  if constexpr (std::is_same_v<T, float>) return _mm256_castsi256_ps(pixels);
  if constexpr (std::is_same_v<T, int16_t>)
    return _mm256_cvtepi32_ps(_mm256_srai_epi32(_mm256_slli_epi32(pixels, 16 - 16 * band), 16));
  const int bytes = sizeof(T) == 1 ? 0x80808000 + band : 0x80800100 + 0x0202 * band;
  const int step = sizeof(T) == 1 ? 4 : 0x0404;
  const __m128i picks = _mm_setr_epi32(bytes, bytes + step, bytes + 2 * step, bytes + 3 * step);
  return _mm256_cvtepi32_ps(_mm256_shuffle_epi8(pixels, _mm256_set_m128i(picks, picks)));
}

// Bilinear sampling of eight pixels of up to 32 bits, with a lane for each.
template <class T, int bands>
inline void blend_eight(const void* const* above, const void* const* below, Floats across,
                        Floats down, T* out) {
  constexpr int bytes = sizeof(T) * bands, bits = 8 * sizeof(T);
  __m256i corners[4], packed = _mm256_setzero_si256();
  load_pairs<bytes>(above, corners[0], corners[1]);
  load_pairs<bytes>(below, corners[2], corners[3]);
  for (int band = 0; band < bands; ++band) {
    Floats at[4];
    for (int k = 0; k < 4; ++k) at[k] = band_of<T>(corners[k], band);
    const Floats top = fma(across, at[1] - at[0], at[0]),
                 bottom = fma(across, at[3] - at[2], at[2]);
    const __m256 value = fma(down, bottom - top, top).lanes;
    __m256i whole =
        std::is_same_v<T, float> ? _mm256_castps_si256(value) : _mm256_cvtps_epi32(value);
    if constexpr (std::is_same_v<T, int16_t>)
      whole = _mm256_and_si256(whole, _mm256_set1_epi32(0xffff));
    packed = _mm256_or_si256(packed, _mm256_slli_epi32(whole, bits * band));
  }
  if constexpr (bytes < 4) {
    const __m128i picks = bytes == 1   ? _mm_setr_epi32(0x0c080400, 0, 0, 0)
                          : bytes == 2 ? _mm_setr_epi32(0x05040100, 0x0d0c0908, 0, 0)
                                       : _mm_setr_epi32(0x04020100, 0x09080605, 0x0e0d0c0a, 0);
    packed = _mm256_shuffle_epi8(packed, _mm256_set_m128i(picks, picks));
  }
  _mm_storeu_si128((__m128i*)out, _mm256_castsi256_si128(packed));
  _mm_storeu_si128((__m128i*)(out + 4 * bands), _mm256_extracti128_si256(packed, 1));
}

template <class T, int bands, class F>
int sample(const Window<T>& window, F weights, const double* xs, const double* ys, int count,
           T* out, uint8_t* inside) {
  Axis<F> across(weights, window.image_width, window.x, window.width, window.snap);
  Axis<F> down(weights, window.image_height, window.y, window.height, window.snap);
  int found = 0;
  for (int start = 0; start < count; start += 8) {
    const __m256i both = _mm256_and_si256(across.take(xs, start), down.take(ys, start));
    const int bits = _mm256_movemask_ps(_mm256_castsi256_ps(both));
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
  constexpr int patch_size = F::taps * F::taps * bands + 8;
  if constexpr (F::taps == 2 && sizeof(T) * bands <= 4) {
    T patches[8][patch_size] = {};
    const auto below_limit = [](const int32_t* values, unsigned limit) {
      const __m256i lanes = _mm256_load_si256((const __m256i*)values);
      return _mm256_andnot_si256(lanes, _mm256_cmpgt_epi32(_mm256_set1_epi32(limit), lanes));
    };
    for (int start = 0; start < count; start += 8) {
      const int32_t *columns = across.first + start, *rows = down.first + start;
      const int are_free = _mm256_movemask_ps(_mm256_castsi256_ps(
          _mm256_and_si256(below_limit(columns, free_columns), below_limit(rows, free_rows))));
      const auto blend = [&](const void* const* above, const void* const* below) {
        blend_eight<T, bands>(above, below, Floats::load(across.weight[1] + start),
                              Floats::load(down.weight[1] + start), out + start * bands);
      };
      const auto corner = [&](int lane) {
        return pixels + rows[lane] * row_stride + ptrdiff_t(columns[lane]) * bands;
      };
      if (are_free == 0xff) {
        const void *above[8], *below[8];
        for (int lane = 0; lane < 8; ++lane)
          above[lane] = corner(lane), below[lane] = corner(lane) + row_stride;
        blend(above, below);
        continue;
      }
      const void *above[8], *below[8];
      for (int lane = 0; lane < 8; ++lane) {
        if (inside[start + lane])
          gather<T, bands, 2>(window, columns[lane], rows[lane], patches[lane]);
        above[lane] = patches[lane], below[lane] = patches[lane] + 2 * bands;
      }
      blend(above, below);
    }
    return found;
  }
  T patch[patch_size] = {};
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

}  // namespace

void parabola_avx2(double start, double slope, double bend, int count, double* out) {
  __m256d t = _mm256_setr_pd(0, 1, 2, 3);
  for (int i = 0; i < count; i += 4, t = _mm256_add_pd(t, _mm256_set1_pd(4))) {
    const __m256d rate = _mm256_fmadd_pd(t, _mm256_set1_pd(bend), _mm256_set1_pd(slope));
    _mm256_storeu_pd(out + i, _mm256_fmadd_pd(t, rate, _mm256_set1_pd(start)));
  }
}

template <class T, class F>
Kernel<T, F> avx2_kernel(int bands) {
  const Kernel<T, F> kernels[] = {sample<T, 1, F>, sample<T, 2, F>, sample<T, 3, F>,
                                  sample<T, 4, F>};
  return bands <= 4 ? kernels[bands - 1] : nullptr;
}

#define WARP_INSTANTIATE(taps)                                                        \
  template Kernel<uint8_t, Weights<taps>> avx2_kernel<uint8_t, Weights<taps>>(int);   \
  template Kernel<uint16_t, Weights<taps>> avx2_kernel<uint16_t, Weights<taps>>(int); \
  template Kernel<int16_t, Weights<taps>> avx2_kernel<int16_t, Weights<taps>>(int);   \
  template Kernel<float, Weights<taps>> avx2_kernel<float, Weights<taps>>(int)
WARP_INSTANTIATE(2);
WARP_INSTANTIATE(4);
WARP_INSTANTIATE(6);
WARP_INSTANTIATE(8);
WARP_INSTANTIATE(10);

}  // namespace warp
