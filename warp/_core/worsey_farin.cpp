// A tetrahedron is split at its incentre, and each face where the line to the neighbour's incentre
// meets it. A part has two corners, a face's point and the incentre. Each of its Bezier ordinates
// is a mean of affine functions, one for each corner and each edge of the whole tetrahedron, taken
// at the innermost of the ordinate's three points. The other two give the mean's weights.
#include "worsey_farin.hpp"

namespace warp {
namespace {

using Shares = std::array<double, 4>;

Shares incentre_of(const std::array<Vector, 4>& at) {
  Shares areas;
  double total = 0;
  for (int k = 0; k < 4; ++k) {
    const Vector first = at[(k + 1) % 4];
    total += areas[k] = length(cross(at[(k + 2) % 4] - first, at[(k + 3) % 4] - first));
  }
  for (double& area : areas) area /= total;
  return areas;
}

Vector mix(const Shares& shares, const std::array<Vector, 4>& at) {
  return shares[0] * at[0] + shares[1] * at[1] + shares[2] * at[2] + shares[3] * at[3];
}

Shares split_of(const Cells& cells, int cell, int face, const Shares& centre) {
  Shares split;
  if (const int next = cells.neighbours[cell][face]; next < 0) {
    for (int k = 0; k < 4; ++k) split[k] = centre[k] / (1 - centre[face]);
  } else {
    const std::array<Vector, 4> beyond = cells.corners_of(next);
    const Place far = cells.place_in(cell, mix(incentre_of(beyond), beyond));
    const double t = centre[face] / (centre[face] - far.weights[face]);
    for (int k = 0; k < 4; ++k) split[k] = centre[k] + t * (far.weights[k] - centre[k]);
  }
  split[face] = 0;
  return split;
}

// Takes as much of `point` out of `rest` as it can. Gives the corner that runs out, and how much.
std::pair<int, double> take(const Shares& point, int skipped, Shares& rest) {
  int least = skipped == 0 ? 1 : 0;
  for (int k = 0; k < 4; ++k)
    if (k != skipped && rest[k] * point[least] < rest[least] * point[k]) least = k;
  const double amount = rest[least] / point[least];
  for (int k = 0; k < 4; ++k) rest[k] -= amount * point[k];
  return {least, amount};
}

}  // namespace

void add_worsey_farin(const Cells& cells, const Nodal& nodal, const Place& place, double* out) {
  const Four& site = cells.tetrahedra[place.cell];
  const std::array<Vector, 4> at = cells.corners_of(place.cell);
  Shares rest = {place.weights[0], place.weights[1], place.weights[2], place.weights[3]};
  const Shares centre = incentre_of(at);
  const auto [face, of_centre] = take(centre, -1, rest);
  const Shares split = split_of(cells, place.cell, face, centre);
  const auto [corner, of_split] = take(split, face, rest);

  // The part's corners from the outermost, with the position's coordinates in it.
  Shares points[4] = {{}, {}, split, centre};
  double own[4] = {0, 0, of_split, of_centre};
  for (int k = 0, found = 0; k < 4; ++k) {
    if (k == face || k == corner) continue;
    points[found][k] = 1;
    own[found++] = rest[k];
  }

  // The Bernstein terms whose innermost point is one of the four sum to a difference of cubes.
  Shares outer{};
  for (int level = 0; level < 4; ++level) {
    const Shares& point = points[level];
    const Vector place_of_point = mix(point, at);
    const double amount = own[level];
    for (int a = 0; a < 4; ++a) {
      for (int b = a; b < 4; ++b) {
        const double weight =
            (a == b ? 1 : 2) * amount *
            (3 * outer[a] * outer[b] + 1.5 * amount * (outer[a] * point[b] + outer[b] * point[a]) +
             amount * amount * point[a] * point[b]);
        if (weight == 0) continue;
        const Vector edge = at[b] - at[a], offset = place_of_point - at[a];
        const double t = a == b ? 0 : dot(offset, edge) / dot(edge, edge);
        for (size_t column = 0; column < nodal.columns; ++column) {
          const Vector first = nodal.gradient(site[a], column),
                       last = nodal.gradient(site[b], column);
          const double start = nodal.at(site[a], 0, column) + dot(first, edge) / 3;
          const double end = nodal.at(site[b], 0, column) - dot(last, edge) / 3;
          out[column] +=
              weight * (start + t * (end - start) + dot(first + last, offset - t * edge) / 6);
        }
      }
    }
    for (int k = 0; k < 4; ++k) outer[k] += amount * point[k];
  }
}

}  // namespace warp
