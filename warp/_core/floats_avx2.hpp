// Eight floats as one number. Only for the files that are compiled with AVX2.
#pragma once

#include <immintrin.h>

namespace warp {
namespace {

struct Floats {
  using Lane = float;

  Floats() = default;
  Floats(__m256 value) : lanes(value) {}
  explicit Floats(double value) : lanes(_mm256_set1_ps(float(value))) {}
  static Floats all(float value) { return _mm256_set1_ps(value); }
  static Floats load(const float* from) { return _mm256_loadu_ps(from); }
  static Floats from(int first) {
    return _mm256_cvtepi32_ps(
        _mm256_add_epi32(_mm256_set1_epi32(first), _mm256_setr_epi32(0, 1, 2, 3, 4, 5, 6, 7)));
  }
  void store(float* to) const { _mm256_storeu_ps(to, lanes); }

  __m256 lanes;
};

inline Floats operator+(Floats a, Floats b) { return _mm256_add_ps(a.lanes, b.lanes); }
inline Floats operator-(Floats a, Floats b) { return _mm256_sub_ps(a.lanes, b.lanes); }
inline Floats operator*(Floats a, Floats b) { return _mm256_mul_ps(a.lanes, b.lanes); }
inline Floats operator/(Floats a, Floats b) { return _mm256_div_ps(a.lanes, b.lanes); }
inline Floats fma(Floats a, Floats b, Floats c) {
  return _mm256_fmadd_ps(a.lanes, b.lanes, c.lanes);
}
inline Floats min(Floats a, Floats b) { return _mm256_min_ps(a.lanes, b.lanes); }
inline Floats max(Floats a, Floats b) { return _mm256_max_ps(a.lanes, b.lanes); }
inline Floats abs(Floats a) { return _mm256_andnot_ps(_mm256_set1_ps(-0.0f), a.lanes); }
inline Floats floor(Floats a) { return _mm256_floor_ps(a.lanes); }

// 0 in the other lanes.
inline Floats if_below(Floats a, Floats limit, Floats value) {
  return _mm256_and_ps(_mm256_cmp_ps(a.lanes, limit.lanes, _CMP_LT_OQ), value.lanes);
}

inline Floats look_up(const float* table, Floats index) {
  return _mm256_permutevar8x32_ps(_mm256_loadu_ps(table), _mm256_cvttps_epi32(index.lanes));
}

inline double sum(Floats a) {
  __m128 half = _mm_add_ps(_mm256_castps256_ps128(a.lanes), _mm256_extractf128_ps(a.lanes, 1));
  half = _mm_add_ps(half, _mm_movehl_ps(half, half));
  return _mm_cvtss_f32(_mm_add_ss(half, _mm_movehdup_ps(half)));
}

}  // namespace
}  // namespace warp
