// The shapes of the widened filters, and their portable kernel.
#include <cmath>

#include "cpu.hpp"
#include "prefilter.hpp"
#include "wide_kernel.hpp"

namespace warp {
namespace {

constexpr int kSplineRadius = 6;  // beyond it the spline's weights are under 1 in 2,000

// Plain loops, which compilers vectorise.
template <class W>
struct Lanes {
  using Lane = W;

  template <class Make>
  static Lanes each(Make make) {
    Lanes made;
    for (int i = 0; i < kLanes; ++i) made.at[i] = make(i);
    return made;
  }

  Lanes() = default;
  explicit Lanes(double value) : Lanes(all(W(value))) {}
  static Lanes all(W value) {
    return each([=](int) { return value; });
  }
  static Lanes load(const W* from) {
    return each([=](int i) { return from[i]; });
  }
  static Lanes from(int first) {
    return each([=](int i) { return W(first + i); });
  }
  void store(W* to) const { std::copy_n(at, kLanes, to); }

#define WARP_EACH(value)                          \
  {                                               \
    return each([&](int i) { return W(value); }); \
  }
  using V = const Lanes&;
  friend Lanes operator+(V a, V b) WARP_EACH(a.at[i] + b.at[i]) friend Lanes operator-(V a, V b)
      WARP_EACH(a.at[i] - b.at[i]) friend Lanes operator*(V a, V b)
          WARP_EACH(a.at[i] * b.at[i]) friend Lanes fma(V a, V b, V c)
              WARP_EACH(a.at[i] * b.at[i] + c.at[i]) friend Lanes min(V a, V b)
                  WARP_EACH(a.at[i] < b.at[i] ? a.at[i] : b.at[i]) friend Lanes
      max(V a, V b) WARP_EACH(a.at[i] > b.at[i] ? a.at[i] : b.at[i]) friend Lanes abs(V a)
          WARP_EACH(std::abs(a.at[i])) friend Lanes floor(V a) WARP_EACH(int(a.at[i])) friend Lanes
      if_below(V a, V limit, V value)
          WARP_EACH(a.at[i] < limit.at[i] ? value.at[i] : 0) friend Lanes
      look_up(const float* table, V index) WARP_EACH(table[int(index.at[i])])
#undef WARP_EACH

          friend double sum(V a) {
    double total = 0;
    for (const W value : a.at) total += value;
    return total;
  }

  W at[kLanes];
};

// At a distance of whole + f.
double cubic_weight(const Sampler& sampler, int whole, double f) {
  double weights[4];
  Weights<4>{sampler.filter, sampler.tension}(f, weights);
  if (sampler.filter != Filter::bspline) return weights[1 - whole];
  double total = 0;
  for (int k = 0; k < 4; ++k)
    total += weights[k] * std::sqrt(3.0) * std::pow(kSplinePole, std::abs(whole + k - 1));
  return total;
}

void fit_cubics(const Sampler& sampler, Shape& shape) {
  for (int whole = 0; whole < shape.radius; ++whole) {
    double y[4];
    for (int k = 0; k < 4; ++k) y[k] = cubic_weight(sampler, whole, k / 3.0);
    shape.pieces[0][whole] = float(y[0]);
    shape.pieces[1][whole] = float(-5.5 * y[0] + 9 * y[1] - 4.5 * y[2] + y[3]);
    shape.pieces[2][whole] = float(9 * y[0] - 22.5 * y[1] + 18 * y[2] - 4.5 * y[3]);
    shape.pieces[3][whole] = float(4.5 * (y[3] - y[0]) + 13.5 * (y[1] - y[2]));
  }
}

// Through Chebyshev's nodes, to about 1e-5.
void fit_lanczos(Shape& shape) {
  const int count = shape.term_count = (2 * shape.radius + 5) / 2 * 2 + 2 * (shape.radius > 3);
  double nodes[24], values[24];
  for (int k = 0; k < count; ++k) {
    nodes[k] = std::cos(kPi * (k + 0.5) / count);
    const double angle = kPi * std::sqrt((nodes[k] + 1) / 2);
    values[k] = std::sin(angle * shape.radius) * std::sin(angle) / (angle * angle * shape.radius);
  }
  for (int order = 1; order < count; ++order)
    for (int k = count - 1; k >= order; --k)
      values[k] = (values[k] - values[k - 1]) / (nodes[k] - nodes[k - order]);
  for (int order = count - 2; order >= 0; --order)
    for (int k = order; k < count - 1; ++k) values[k] -= nodes[order] * values[k + 1];
  for (int k = 0; k < count; ++k) shape.terms[k] = float(values[k]);
}

}  // namespace

void AnyWeights::operator()(double f, double* w) const {
  with_weights(sampler, [=](auto weights) { weights(f, w); });
}

int wide_radius(const Sampler& sampler) {
  return sampler.filter == Filter::bspline ? kSplineRadius : sampler.taps() / 2;
}

Shape shape_of(const Sampler& sampler) {
  Shape shape{};
  shape.radius = wide_radius(sampler);
  shape.keeps_ramps = sampler.filter != Filter::lanczos && sampler.tension == 0;
  shape.kind = sampler.filter == Filter::lanczos ? Shape::polynomial
               : shape.radius == 1               ? Shape::tent
                                                 : Shape::cubics;
  if (shape.kind == Shape::polynomial) fit_lanczos(shape);
  if (shape.kind == Shape::cubics) fit_cubics(sampler, shape);
  return shape;
}

template <>
WideKernel<float> wide_kernel() {
#ifdef WARP_AVX2
  if (vector_kernels_active()) return avx2_wide_kernel();
#endif
  return filter_widely<Lanes<float>>;
}

template <>
WideKernel<double> wide_kernel() {
  return filter_widely<Lanes<double>>;
}

}  // namespace warp
