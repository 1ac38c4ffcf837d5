// Radial sums at four positions at a time. Every lane does the same arithmetic, so a result does
// not depend on the batch that its position came in.
#include <immintrin.h>

#include "radial.hpp"

namespace warp {
namespace {

inline __m256d all(double value) { return _mm256_set1_pd(value); }

// Half the natural logarithm, to about 1 ulp. It is finite at zero, so r^2 log r is zero there.
inline __m256d half_log(__m256d x) {
  // Split x into 2^exponent * mantissa, with the mantissa between sqrt(1/2) and sqrt(2).
  const __m256i sqrt_half = _mm256_set1_epi64x(0x3fe6a09e667f3bcd);
  const __m256i shifted = _mm256_add_epi64(
      _mm256_castpd_si256(x), _mm256_sub_epi64(_mm256_castpd_si256(all(1)), sqrt_half));
  const __m256d mantissa = _mm256_castsi256_pd(_mm256_add_epi64(
      _mm256_and_si256(shifted, _mm256_set1_epi64x(0x000fffffffffffff)), sqrt_half));
  const __m256d exponent =
      _mm256_sub_pd(_mm256_or_pd(_mm256_castsi256_pd(_mm256_srli_epi64(shifted, 52)), all(0x1p52)),
                    all(0x1p52 + 1023));

  // log(m) / 2 = atanh(s) = s + s^3/3 + s^5/5 + ..., with s = (m - 1) / (m + 1) and |s| < 0.172.
  const __m256d s = _mm256_div_pd(_mm256_sub_pd(mantissa, all(1)), _mm256_add_pd(mantissa, all(1)));
  const __m256d s2 = _mm256_mul_pd(s, s), s4 = _mm256_mul_pd(s2, s2);
  __m256d even = all(1.0 / 17), odd = all(1.0 / 19);
  for (int power = 13; power >= 1; power -= 4) {
    even = _mm256_fmadd_pd(even, s4, all(1.0 / power));
    odd = _mm256_fmadd_pd(odd, s4, all(1.0 / (power + 2)));
  }
  const double half_log_2 = 0.34657359027997265471;
  return _mm256_fmadd_pd(s, _mm256_fmadd_pd(odd, s2, even),
                         _mm256_mul_pd(exponent, all(half_log_2)));
}

template <Basis basis>
void add_two_columns(const RadialSum& sum, size_t first, size_t second, const double* positions,
                     size_t count, double* out) {
  const __m256d floor = all(basis == Basis::multiquadric ? sum.shape * sum.shape : 0);
  const double sign = basis == Basis::multiquadric ? -1 : 1;
  for (size_t start = 0; start < count; start += 4) {
    double xs[4], ys[4], sums[2][4];
    for (size_t lane = 0; lane < 4; ++lane) {
      const size_t i = start + lane < count ? start + lane : start;
      xs[lane] = positions[2 * i];
      ys[lane] = positions[2 * i + 1];
    }
    const __m256d x = _mm256_loadu_pd(xs), y = _mm256_loadu_pd(ys);
    __m256d first_sum = all(0), second_sum = all(0);
    for (size_t site = 0; site < sum.site_count; ++site) {
      const __m256d dx = _mm256_sub_pd(x, all(sum.sites[2 * site]));
      const __m256d dy = _mm256_sub_pd(y, all(sum.sites[2 * site + 1]));
      const __m256d squared = _mm256_fmadd_pd(dx, dx, _mm256_fmadd_pd(dy, dy, floor));
      const __m256d value = basis == Basis::multiquadric
                                ? _mm256_sqrt_pd(squared)
                                : _mm256_mul_pd(squared, half_log(squared));
      const double* weights = sum.weights + site * sum.columns;
      first_sum = _mm256_fmadd_pd(value, all(weights[first]), first_sum);
      second_sum = _mm256_fmadd_pd(value, all(weights[second]), second_sum);
    }
    _mm256_storeu_pd(sums[0], first_sum);
    _mm256_storeu_pd(sums[1], second_sum);
    for (size_t lane = 0; lane < 4 && start + lane < count; ++lane) {
      double* row = out + (start + lane) * sum.columns;
      row[first] += sign * sums[0][lane];
      if (second != first) row[second] += sign * sums[1][lane];
    }
  }
}

}  // namespace

void add_radial_avx2(const RadialSum& sum, const double* positions, size_t count, double* out) {
  for (size_t first = 0; first < sum.columns; first += 2) {
    const size_t second = first + 1 < sum.columns ? first + 1 : first;
    if (sum.basis == Basis::multiquadric)
      add_two_columns<Basis::multiquadric>(sum, first, second, positions, count, out);
    else
      add_two_columns<Basis::thin_plate>(sum, first, second, positions, count, out);
  }
}

}  // namespace warp
