#include "stretch.hpp"

namespace warp {
namespace {

// A slant of less than this share is dropped, since an upright filter is many times quicker.
constexpr double kLeastSlant = 0.04;
constexpr double kSameStep = 2e-3;
constexpr double kBetweenNodes = 1.1;  // how much more a patch may shrink than at its nodes

using Matrix = double[3][3];

// Jacobi's rotations. The columns of `axes` are the eigenvectors of what is left in `m`.
void diagonalise(Matrix m, Matrix axes, int dimensions) {
  for (int sweep = 0; sweep < (dimensions == 2 ? 1 : 6); ++sweep) {
    for (int p = 0; p < dimensions; ++p) {
      for (int q = p + 1; q < dimensions; ++q) {
        if (std::abs(m[p][q]) <= 1e-9 * (m[p][p] + m[q][q])) continue;
        const double ratio = (m[q][q] - m[p][p]) / (2 * m[p][q]);
        const double t =
            std::copysign(1.0, ratio) / (std::abs(ratio) + std::sqrt(ratio * ratio + 1));
        const double c = 1 / std::sqrt(t * t + 1), s = t * c;
        const auto turn = [=](double& a, double& b) {
          const double first = a;
          a = c * first - s * b, b = s * first + c * b;
        };
        for (int k = 0; k < dimensions; ++k) turn(m[k][p], m[k][q]), turn(axes[k][p], axes[k][q]);
        for (int k = 0; k < dimensions; ++k) turn(m[p][k], m[q][k]);
      }
    }
  }
}

double widening(double shrink, int dimensions) {
  const double t = std::clamp((shrink - kLeastShrink) / (kFullShrink - kLeastShrink), 0.0, 1.0);
  return std::min(1 + (shrink - 1) * t * t * (3 - 2 * t), most_stretch(dimensions));
}

}  // namespace

Stretch stretch_of(const Vector* steps, int dimensions) {
  Stretch stretch;
  Matrix squares = {}, axes = {{1, 0, 0}, {0, 1, 0}, {0, 0, 1}};
  double bound = 0;  // Gershgorin's
  for (int i = 0; i < dimensions; ++i) {
    double sum = 0;
    for (int j = 0; j < dimensions; ++j) {
      for (int k = 0; k < dimensions; ++k) squares[i][j] += steps[k][i] * steps[k][j];
      sum += std::abs(squares[i][j]);
    }
    if (!(sum < 1e200)) return stretch;
    bound = std::max(bound, sum);
  }
  if (bound <= kLeastShrink * kLeastShrink) return stretch;

  diagonalise(squares, axes, dimensions);
  Matrix m = {{1, 0, 0}, {0, 1, 0}, {0, 0, 1}};
  for (int k = 0; k < dimensions; ++k) {
    const double more = widening(std::sqrt(std::max(squares[k][k], 0.0)), dimensions) - 1;
    stretch.widens |= more > 1e-6;
    for (int i = 0; i < dimensions; ++i)
      for (int j = 0; j < dimensions; ++j) m[i][j] += more * axes[i][k] * axes[j][k];
  }
  for (int i = 0; i < dimensions; ++i) {
    for (int j = 0; j < i; ++j) {
      const double slant = std::abs(m[i][j]) - kLeastSlant * std::min(m[i][i], m[j][j]);
      m[i][j] = m[j][i] = slant > 0 ? std::copysign(slant, m[i][j]) : 0;
      stretch.is_upright &= slant <= 0;
    }
  }
  const Vector rows[] = {vector_at(m[0], 3), vector_at(m[1], 3), vector_at(m[2], 3)};
  const double scale = 1 / triple(rows[0], rows[1], rows[2]);
  for (int i = 0; i < 3; ++i) {
    const Vector row = scale * cross(rows[(i + 1) % 3], rows[(i + 2) % 3]);
    for (int j = 0; j < 3; ++j) stretch.inverse[i][j] = row[j];
    stretch.extent[i] = std::abs(m[i][0]) + std::abs(m[i][1]) + std::abs(m[i][2]);
  }
  return stretch;
}

void Reach::include(const Stretch& stretch, double margin) {
  widens |= stretch.widens;
  widens_all &= std::max({stretch.extent[0], stretch.extent[1], stretch.extent[2]}) > kFullShrink;
  for (int axis = 0; axis < 3 && stretch.widens; ++axis)
    extent[axis] = std::max(extent[axis], margin * stretch.extent[axis]);
}

Vector Lattice::step(int axis, const int place[3]) const {
  const ptrdiff_t stride = axis == 0 ? 1 : axis == 1 ? side : side * side;
  const Vector* here = at + (place[2] * side + place[1]) * side + place[0];
  here += (std::clamp(place[axis], 1, side - 2) - place[axis]) * stride;
  const Vector before = here[0] - here[-stride], after = here[stride] - here[0];
  const double a = dot(before, before), b = dot(after, after);
  if (a <= 4 * b && b <= 4 * a) return 0.5 * (before + after);
  return a < b || b != b ? before : after;
}

Reach Lattice::reach() const {
  Reach reach;
  int place[3];
  for (place[2] = 0; place[2] < (dimensions == 2 ? 1 : side); ++place[2]) {
    for (place[1] = 0; place[1] < side; ++place[1]) {
      Stretches stretches(*this);
      for (place[0] = 0; place[0] < side; ++place[0]) reach.include(stretches.at(place), 1);
    }
  }
  return reach;
}

Reach reach_of_nodes(const Vector* nodes, int dimensions, double spacing) {
  Reach reach;
  const int strides[] = {1, 5, 25};
  for (int corner = 0; corner < (dimensions == 2 ? 9 : 27); ++corner) {
    const int place[] = {corner % 3, corner / 3 % 3, corner / 9};
    const Vector* here = nodes + 2 * (place[0] + 5 * place[1] + 25 * place[2]);
    Vector steps[3];
    for (int axis = 0; axis < dimensions; ++axis) {
      const int inward = place[axis] == 2 ? -strides[axis] : strides[axis];
      const Vector twice = place[axis] == 1
                               ? here[inward] - here[-inward]
                               : 4 * (here[inward] - here[0]) - (here[2 * inward] - here[0]);
      steps[axis] = (0.5 / spacing) * twice;
    }
    reach.include(stretch_of(steps, dimensions), kBetweenNodes);
  }
  return reach;
}

const Stretch& Stretches::at(const int place[3]) {
  Vector steps[3] = {};
  bool is_same = true;
  for (int axis = 0; axis < lattice_.dimensions; ++axis) {
    steps[axis] = lattice_.step(axis, place);
    const Vector change = steps[axis] - steps_[axis];
    is_same &= dot(change, change) <= kSameStep * kSameStep * dot(steps[axis], steps[axis]);
  }
  if (!is_same) {
    last_ = stretch_of(steps, lattice_.dimensions);
    std::copy_n(steps, 3, steps_);
  }
  return last_;
}

}  // namespace warp
