// The samplers' weights, written once for doubles and for vectors of floats.
#pragma once

namespace warp {

enum class Filter { nearest, bilinear, cubic, lagrange, bspline, lanczos, label };

constexpr double kPi = 3.14159265358979323846;

struct Sampler {
  Filter filter;
  int lobes;       // of lanczos
  double tension;  // of cubic
  bool clamps;     // results stay within the range of the pixels around their position
  bool antialiases;

  bool blends() const { return filter != Filter::nearest && filter != Filter::label; }
  int taps() const {
    return filter == Filter::lanczos ? 2 * lobes : blends() && filter != Filter::bilinear ? 4 : 2;
  }
};

// `weights(f, w)` gives the weights for a position f in [0, 1) past the centre of tap
// taps / 2 - 1. They sum to one. At f = 0 they are exactly one and zero, except that those of
// bspline are for its coefficients.
template <int count>
struct Weights {
  static constexpr int taps = count, most_taps = count;
  Filter filter = Filter::bilinear;
  double tension = 0;

  template <class V>
  void operator()(V f, V* w) const {
    const V g = V(1) - f;
    if constexpr (taps == 2) {
      w[0] = g, w[1] = f;
    } else if (taps > 4 || filter == Filter::lanczos) {
      lanczos(f, g, w);
    } else if (filter == Filter::cubic) {
      const V outer = V((tension - 1) / 2) * f * g;
      w[0] = outer * g, w[3] = outer * f;
      w[1] = g * g * (V(1) + f + f) - w[3];
      w[2] = f * f * (V(1) + g + g) - w[0];
    } else if (filter == Filter::lagrange) {
      const V outer = V(-1.0 / 6) * f * g, inner = V(0.5) * (V(1) + f) * (V(1) + g);
      w[0] = outer * (V(1) + g), w[1] = inner * g, w[2] = inner * f, w[3] = outer * (V(1) + f);
    } else {
      w[0] = V(1.0 / 6) * g * g * g, w[3] = V(1.0 / 6) * f * f * f;
      w[1] = V(2.0 / 3) + f * f * (V(0.5) * f - V(1));
      w[2] = V(2.0 / 3) + g * g * (V(0.5) * g - V(1));
    }
  }

 private:
  static constexpr int lobes = taps / 2;
  static constexpr double angle = kPi / lobes;

  // sin(k angle) / sin(angle), for k from 0.
  struct Ratios {
    constexpr Ratios() {
      constexpr double doubled_cosines[] = {0, -2, 0, 1, 1.4142135623730951, 1.618033988749895};
      of[1] = 1;
      for (int k = 2; k <= lobes; ++k) of[k] = doubled_cosines[lobes] * of[k - 1] - of[k - 2];
    }
    double of[lobes + 1] = {};
  };

  // Up to sign, sin(pi d) is the same for all taps and cancels in the normalisation. The window's
  // sine at each tap is a sum of those at f and at g. Scaling all by f g removes the poles.
  template <class V>
  static void lanczos(V f, V g, V* w) {
    constexpr Ratios ratios;
    const V fg = f * g, sinc_f = sinc(f), sinc_g = sinc(g);
    const V a = f * sinc_f * fg, b = g * sinc_g * fg;
    V sum = (w[lobes - 1] = sinc_f * g) + (w[lobes] = sinc_g * f);
    for (int k = 1; k < lobes; ++k) {
      const double sign = k % 2 ? -1 : 1;
      const V near(sign * ratios.of[k + 1]), far(sign * ratios.of[k]);
      const V before = V(k) + f, after = V(k) + g;
      w[lobes - 1 - k] = (near * a + far * b) / (before * before);
      w[lobes + k] = (near * b + far * a) / (after * after);
      sum = sum + (w[lobes - 1 - k] + w[lobes + k]);
    }
    const V scale = V(1) / sum;
    for (int k = 0; k < taps; ++k) w[k] = w[k] * scale;
  }

  // sin(t) / t at t = angle x, by a Taylor series as long as the type's precision needs.
  template <class V>
  static V sinc(V x) {
    constexpr int terms = (sizeof(V) == sizeof(double) ? 8 : 4) + 2 * (lobes == 2);
    const V squared = x * x;
    V sum(1);
    for (int k = terms; k >= 1; --k)
      sum = V(1) - squared * V(angle * angle / (2 * k * (2 * k + 1))) * sum;
    return sum;
  }
};

using Bilinear = Weights<2>;

// Calls `job` with the weights for the image's own pixels: in place of bspline, Catmull-Rom's.
template <class Job>
auto with_weights(const Sampler& sampler, Job job) {
  const Filter filter = sampler.filter == Filter::bspline ? Filter::cubic : sampler.filter;
  switch (sampler.taps()) {
    case 2:
      return job(Bilinear{});
    case 4:
      return job(Weights<4>{filter, sampler.tension});
    case 6:
      return job(Weights<6>{filter});
    case 8:
      return job(Weights<8>{filter});
    default:
      return job(Weights<10>{filter});
  }
}

// With a number of taps that is known only at run time, for code that is seldom the slow part.
struct AnyWeights {
  static constexpr int most_taps = 10;
  explicit AnyWeights(const Sampler& chosen) : sampler(chosen), taps(chosen.taps()) {}
  void operator()(double f, double* w) const;

  Sampler sampler;
  int taps;
};

}  // namespace warp
