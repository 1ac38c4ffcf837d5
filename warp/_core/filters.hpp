// The samplers' weights, written once for doubles and for vectors of floats.
//
// `weights(f, w)` gives the `taps` weights for a position f in [0, 1) past the centre of tap
// taps / 2 - 1. They sum to one, and at f = 0 they are exactly one and zero.
#pragma once

namespace warp {

enum class Filter { nearest, bilinear, cubic, lanczos, label };

struct Bilinear {
  static constexpr int taps = 2;

  template <class V>
  static void weights(V f, V* w) {
    w[0] = V(1) - f;
    w[1] = f;
  }
};

struct CatmullRom {
  static constexpr int taps = 4;

  template <class V>
  static void weights(V f, V* w) {
    const V g = V(1) - f, outer = V(-0.5) * f * g;
    w[0] = outer * g;
    w[1] = V(1) + f * f * (V(1.5) * f - V(2.5));
    w[2] = V(1) + g * g * (V(1.5) * g - V(2.5));
    w[3] = outer * f;
  }
};

struct Lanczos3 {
  static constexpr int taps = 6;

  // Up to sign, sin(pi d) is the same for all six taps and cancels in the normalisation. With
  // a = sin(pi f / 3) and b = sin(pi (1 - f) / 3), the six values of |sin(pi d / 3)| are
  // b, a + b, a, b, a + b, a. Scaling all by f (1 - f) removes the poles of 1 / d^2.
  template <class V>
  static void weights(V f, V* w) {
    const V g = V(1) - f, fg = f * g, sinc_f = sinc_of_third(f), sinc_g = sinc_of_third(g);
    const V a = f * sinc_f * fg, b = g * sinc_g * fg, both = V(0) - (a + b);
    w[0] = b / square(V(2) + f);
    w[1] = both / square(V(1) + f);
    w[2] = sinc_f * g;
    w[3] = sinc_g * f;
    w[4] = both / square(V(1) + g);
    w[5] = a / square(V(2) + g);
    const V scale = V(1) / ((w[0] + w[1]) + (w[2] + w[3]) + (w[4] + w[5]));
    for (int k = 0; k < taps; ++k) w[k] = w[k] * scale;
  }

 private:
  template <class V>
  static V square(V value) {
    return value * value;
  }

  // sin(t) / t at t = pi x / 3, by a Taylor series as long as the type's precision needs.
  template <class V>
  static V sinc_of_third(V x) {
    constexpr double third = 1.04719755119659774615;
    constexpr int terms = sizeof(V) == sizeof(double) ? 8 : 4;
    const V squared = x * x;
    V sum(1);
    for (int k = terms; k >= 1; --k)
      sum = V(1) - squared * V(third * third / (2 * k * (2 * k + 1))) * sum;
    return sum;
  }
};

}  // namespace warp
