// Trilinear sampling of four positions at a time. It calls nothing inline of another file, for the
// reason in sample_avx2.cpp.
#include <immintrin.h>

#include <type_traits>

#include "voxels.hpp"

namespace warp {
namespace {

inline __m256d all(double value) { return _mm256_set1_pd(value); }

inline __m256d between(__m256d from, __m256d to, __m256d share) {
  return _mm256_fmadd_pd(_mm256_sub_pd(to, from), share, from);
}

// Between the voxels at four addresses and the next ones along x.
template <class T>
__m256d along_x(const T* values, const int32_t* offsets, __m256d share) {
  const T *a = values + offsets[0], *b = values + offsets[1];
  const T *c = values + offsets[2], *d = values + offsets[3];
  const auto four = [&](int step) {
    if constexpr (std::is_integral_v<T>)
      return _mm256_cvtepi32_pd(_mm_setr_epi32(a[step], b[step], c[step], d[step]));
    else
      return _mm256_cvtps_pd(_mm_setr_ps(a[step], b[step], c[step], d[step]));
  };
  return between(four(0), four(1), share);
}

}  // namespace

template <class T>
int trilinear_avx2(const T* values, const int64_t size[3], const Vector* at, int count, T* out) {
  const int64_t row = size[0], plane = size[0] * size[1];
  int done = 0;
  for (; done + 4 <= count; done += 4, at += 4) {
    const __m256d axes[] = {_mm256_setr_pd(at[0].x, at[1].x, at[2].x, at[3].x),
                            _mm256_setr_pd(at[0].y, at[1].y, at[2].y, at[3].y),
                            _mm256_setr_pd(at[0].z, at[1].z, at[2].z, at[3].z)};
    __m256d first[3], share[3];
    int inside = 15;
    for (int axis = 0; axis < 3; ++axis) {
      // Rounded to steps of 2^-30, as the portable kernel's are.
      const __m256d index =
          _mm256_sub_pd(_mm256_add_pd(axes[axis], all(0x1.8p22 - 0.5)), all(0x1.8p22));
      first[axis] = _mm256_floor_pd(index);
      share[axis] = _mm256_sub_pd(index, first[axis]);
      inside &= _mm256_movemask_pd(
          _mm256_and_pd(_mm256_cmp_pd(index, all(0), _CMP_GE_OQ),
                        _mm256_cmp_pd(index, all(double(size[axis] - 1)), _CMP_LT_OQ)));
    }
    if (inside != 15) break;
    alignas(16) int32_t offsets[4];
    _mm_store_si128((__m128i*)offsets, _mm256_cvttpd_epi32(_mm256_fmadd_pd(
                                           first[2], all(double(plane)),
                                           _mm256_fmadd_pd(first[1], all(double(row)), first[0]))));
    const auto in_plane = [&](const T* start) {
      return between(along_x(start, offsets, share[0]), along_x(start + row, offsets, share[0]),
                     share[1]);
    };
    const __m256d mean = between(in_plane(values), in_plane(values + plane), share[2]);
    if constexpr (std::is_integral_v<T>) {
      _mm_store_si128((__m128i*)offsets, _mm256_cvtpd_epi32(mean));
      for (int lane = 0; lane < 4; ++lane) out[done + lane] = T(offsets[lane]);
    } else {
      if (_mm256_movemask_pd(_mm256_cmp_pd(_mm256_sub_pd(mean, mean), all(0), _CMP_NEQ_UQ))) break;
      _mm_storeu_ps(out + done, _mm256_cvtpd_ps(mean));
    }
  }
  return done;
}

template int trilinear_avx2(const uint8_t*, const int64_t*, const Vector*, int, uint8_t*);
template int trilinear_avx2(const uint16_t*, const int64_t*, const Vector*, int, uint16_t*);
template int trilinear_avx2(const int16_t*, const int64_t*, const Vector*, int, int16_t*);
template int trilinear_avx2(const float*, const int64_t*, const Vector*, int, float*);

}  // namespace warp
