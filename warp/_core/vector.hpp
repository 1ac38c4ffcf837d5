// A position in space. One in the plane has a z of 0.
#pragma once

#include <cmath>
#include <cstddef>

#include "point.hpp"

namespace warp {

struct Vector {
  double x, y, z;
  double operator[](size_t axis) const { return axis == 0 ? x : axis == 1 ? y : z; }
};

inline Vector vector_at(const double* row, size_t dimensions) {
  return {row[0], row[1], dimensions == 3 ? row[2] : 0};
}
inline Vector in_space(Point a) { return {a.x, a.y, 0}; }
inline Vector operator+(Vector a, Vector b) { return {a.x + b.x, a.y + b.y, a.z + b.z}; }
inline Vector operator-(Vector a, Vector b) { return {a.x - b.x, a.y - b.y, a.z - b.z}; }
inline Vector operator*(double scale, Vector a) { return {scale * a.x, scale * a.y, scale * a.z}; }
inline double dot(Vector a, Vector b) { return a.x * b.x + a.y * b.y + a.z * b.z; }
inline Vector cross(Vector a, Vector b) {
  return {a.y * b.z - a.z * b.y, a.z * b.x - a.x * b.z, a.x * b.y - a.y * b.x};
}
inline double triple(Vector a, Vector b, Vector c) { return dot(a, cross(b, c)); }
inline double length(Vector a) { return std::sqrt(dot(a, a)); }
inline bool is_finite(Vector a) { return std::isfinite(dot(a, a)); }

}  // namespace warp
