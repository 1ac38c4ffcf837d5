// Weights for the corners of a segment, a triangle or a tetrahedron.
#pragma once

#include <algorithm>
#include <array>

#include "vector.hpp"

namespace warp {

// Barycentric coordinates, each passed through a rising function, and normalised again.
struct Easing {
  enum class Kind { none, power, log, exp };
  Kind kind = Kind::none;
  double alpha = 1, k = 1;

  template <size_t count>
  std::array<double, count> operator()(std::array<double, count> shares) const {
    if (kind == Kind::none) return shares;
    // Relative to the largest, so that a high power does not underflow.
    const double largest = *std::max_element(shares.begin(), shares.end());
    double total = 0;
    for (double& share : shares) {
      // Under a low power, the rounding of a zero would count.
      const double base = share > 1e-13 ? share : 0;
      if (kind == Kind::log) {
        const double inner = k * std::pow(base, alpha);
        share = std::pow(base / largest, alpha) * (inner > 0 ? std::log1p(inner) / inner : 1);
      } else {
        share =
            std::pow(base / largest * (kind == Kind::exp ? std::exp(largest - base) : 1), alpha);
      }
      total += share;
    }
    for (double& share : shares) share /= total;
    return shares;
  }
};

inline double smooth_step(double t) {
  t = std::clamp(t, 0.0, 1.0);
  return t * t * (3 - 2 * t);
}

// Where the foot of a position is on the line from a, at 0, to b, at 1.
inline double along(Vector position, Vector a, Vector b) {
  return dot(position - a, b - a) / dot(b - a, b - a);
}

// The barycentric coordinates of the foot of a position on a triangle's plane.
inline std::array<double, 3> foot_shares(Vector position, Vector a, Vector b, Vector c) {
  const Vector normal = cross(b - a, c - a);
  const double scale = 1 / dot(normal, normal);
  const double of_b = triple(position - a, c - a, normal) * scale;
  const double of_c = triple(b - a, position - a, normal) * scale;
  return {1 - of_b - of_c, of_b, of_c};
}

// Each side's say, as the inverse square of the distance from it. At a side the others fade with
// no slope, so two cells that agree on the side's own weights meet smoothly.
template <size_t count>
std::array<double, count> say_of_sides(std::array<double, count> barycentric) {
  double total = 0;
  for (double& share : barycentric) total += share = 1 / (share * share + 1e-100);
  for (double& share : barycentric) share /= total;
  return barycentric;
}

// C1 weights for McLain's blend. `progress[k]` runs along the side opposite corner k.
// His own, the cubes of the barycentric coordinates, differ in slope on the two sides of an edge.
inline std::array<double, 3> smooth_weights(const std::array<double, 3>& barycentric,
                                            const std::array<double, 3>& progress) {
  const std::array<double, 3> say = say_of_sides(barycentric);
  std::array<double, 3> weights{};
  for (size_t side = 0; side < 3; ++side) {
    const double step = smooth_step(progress[side]);
    weights[(side + 1) % 3] += say[side] * (1 - step);
    weights[(side + 2) % 3] += say[side] * step;
  }
  return weights;
}

// How much is left of a continuation, `reaches` away from the data.
inline double fading(double reaches) {
  const double root = 1 / (1 + reaches * reaches);
  return root * root;
}

}  // namespace warp
