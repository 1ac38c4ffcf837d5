// Radial sums at four positions at a time. Every lane does the same arithmetic, so a result does
// not depend on the batch that its position came in.
#include <immintrin.h>

#include <type_traits>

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

// For x up to 0, to about 1 ulp. It levels off at 1e-300.
inline __m256d falling_exp(__m256d x) {
  x = _mm256_max_pd(all(-690), x);  // in this order it keeps NaN
  const __m256d shifted = _mm256_fmadd_pd(x, all(1.4426950408889634), all(0x1.8p52 + 1023));
  const __m256d exponent = _mm256_sub_pd(shifted, all(0x1.8p52 + 1023));
  const __m256d rest = _mm256_fnmadd_pd(exponent, all(2.3190468138462996e-17),
                                        _mm256_fnmadd_pd(exponent, all(0.6931471805599453), x));
  double inverse_factorial = 1.0 / 6227020800;
  __m256d series = all(inverse_factorial);
  for (int power = 13; power > 0; --power)
    series = _mm256_fmadd_pd(series, rest, all(inverse_factorial *= power));
  return _mm256_mul_pd(series,
                       _mm256_castsi256_pd(_mm256_slli_epi64(_mm256_castpd_si256(shifted), 52)));
}

// Four positions, and the basis from them to any other.
template <Basis basis, size_t dimensions>
class Lanes {
 public:
  static constexpr double kSign = basis == Basis::multiquadric ? -1 : 1;

  Lanes(double shape, const double* positions, size_t start, size_t count)
      : floor_(all(basis == Basis::multiquadric ? shape * shape : 0)),
        rate_(all(basis == Basis::gaussian ? -1 / (shape * shape) : 0)) {
    const auto at = [&](size_t lane, size_t axis) {
      return positions[dimensions * (start + lane < count ? start + lane : start) + axis];
    };
    for (size_t axis = 0; axis < dimensions; ++axis)
      axes_[axis] = _mm256_setr_pd(at(0, axis), at(1, axis), at(2, axis), at(3, axis));
  }

  // Still to be multiplied by kSign.
  __m256d basis_to(const double* others, size_t index) const {
    __m256d squared = floor_;
    for (size_t axis = dimensions; axis-- > 0;) {
      const __m256d offset = _mm256_sub_pd(axes_[axis], all(others[dimensions * index + axis]));
      squared = _mm256_fmadd_pd(offset, offset, squared);
    }
    if (basis == Basis::multiquadric) return _mm256_sqrt_pd(squared);
    if (basis == Basis::gaussian) return falling_exp(_mm256_mul_pd(squared, rate_));
    return _mm256_mul_pd(squared,
                         basis == Basis::cubic ? _mm256_sqrt_pd(squared) : half_log(squared));
  }

 private:
  __m256d axes_[dimensions], floor_, rate_;
};

template <class Four, size_t columns>
void add_columns(const RadialSum& sum, size_t first, const double* positions, size_t count,
                 double* out) {
  for (size_t start = 0; start < count; start += 4) {
    const Four four(sum.shape, positions, start, count);
    __m256d totals[columns];
    for (__m256d& total : totals) total = all(0);
    for (size_t site = 0; site < sum.site_count; ++site) {
      const __m256d value = four.basis_to(sum.sites, site);
      const double* weights = sum.weights + site * sum.columns + first;
      for (size_t column = 0; column < columns; ++column)
        totals[column] = _mm256_fmadd_pd(value, all(weights[column]), totals[column]);
    }
    for (size_t column = 0; column < columns; ++column) {
      double lanes[4];
      _mm256_storeu_pd(lanes, totals[column]);
      for (size_t lane = 0; lane < 4 && start + lane < count; ++lane)
        out[(start + lane) * sum.columns + first + column] += Four::kSign * lanes[lane];
    }
  }
}

// Calls `job` with a null pointer to the Lanes that suit the sum.
template <size_t dimensions, class Job>
void with_basis(Basis basis, Job job) {
  switch (basis) {
    case Basis::thin_plate:
      return job(static_cast<Lanes<Basis::thin_plate, dimensions>*>(nullptr));
    case Basis::gaussian:
      return job(static_cast<Lanes<Basis::gaussian, dimensions>*>(nullptr));
    case Basis::cubic:
      return job(static_cast<Lanes<Basis::cubic, dimensions>*>(nullptr));
    default:
      return job(static_cast<Lanes<Basis::multiquadric, dimensions>*>(nullptr));
  }
}

template <class Job>
void with_lanes(const RadialSum& sum, Job job) {
  sum.dimensions == 2 ? with_basis<2>(sum.basis, job) : with_basis<3>(sum.basis, job);
}

}  // namespace

void add_radial_avx2(const RadialSum& sum, const double* positions, size_t count, double* out) {
  with_lanes(sum, [&](auto* kind) {
    using Four = std::remove_pointer_t<decltype(kind)>;
    size_t first = 0;
    for (; first + 3 <= sum.columns; first += 3)
      add_columns<Four, 3>(sum, first, positions, count, out);
    if (sum.columns - first == 2) add_columns<Four, 2>(sum, first, positions, count, out);
    if (sum.columns - first == 1) add_columns<Four, 1>(sum, first, positions, count, out);
  });
}

void add_radial_matrix_avx2(const RadialSum& sum, double factor, const double* positions,
                            size_t count, double* matrix, size_t row_length) {
  with_lanes(sum, [&](auto* kind) {
    using Four = std::remove_pointer_t<decltype(kind)>;
    // Blocks of rows that stay in the cache while their columns are filled, four at a time.
    for (size_t top = 0; top < count; top += 32) {
      for (size_t start = 0; start < sum.site_count; start += 4) {
        const Four four(sum.shape, sum.sites, start, sum.site_count);
        for (size_t i = top; i < top + 32 && i < count; ++i) {
          double lanes[4];
          _mm256_storeu_pd(lanes, four.basis_to(positions, i));
          for (size_t lane = 0; lane < 4 && start + lane < sum.site_count; ++lane)
            matrix[i * row_length + start + lane] += Four::kSign * factor * lanes[lane];
        }
      }
    }
  });
}

}  // namespace warp
