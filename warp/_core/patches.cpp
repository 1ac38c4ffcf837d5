#include "patches.hpp"

namespace warp {
namespace {

Point gradient_at(const Nodal& nodal, int site, size_t column) {
  return {nodal.at(site, 1, column), nodal.at(site, 2, column)};
}

}  // namespace

void add_side_vertex(const Mesh& mesh, const Nodal& nodal, const Location& location, double* out) {
  const Triple& corner = mesh.triangles[location.triangle];
  std::array<double, 3> b = location.barycentric;
  for (double& share : b) share = share > 0 ? share : 0;
  const double total = b[0] * b[1] + b[1] * b[2] + b[2] * b[0];
  for (int i = 0; i < 3; ++i) {
    const int j = (i + 1) % 3, k = (i + 2) % 3;
    if (total == 0) nodal.add_value(corner[i], b[i], out);
    if (b[j] * b[k] == 0) continue;
    const double r = b[j] + b[k], t = b[k] / r, s = 1 - t;
    const Point side = mesh.sites[corner[k]] - mesh.sites[corner[j]];
    const Point ray = mesh.sites[corner[j]] + t * side - mesh.sites[corner[i]];
    const double slant = dot(ray, side) / dot(side, side);
    for (size_t column = 0; column < nodal.columns; ++column) {
      // On the side: Hermite's cubic along it, and a slope across it that changes linearly.
      const Point first = gradient_at(nodal, corner[j], column);
      const Point last = gradient_at(nodal, corner[k], column);
      const double start = nodal.at(corner[j], 0, column), end = nodal.at(corner[k], 0, column);
      const double rises[] = {dot(first, side), 3 * (end - start) - dot(first + last, side),
                              dot(last, side)};
      const double foot =
          start + t * t * (3 - 2 * t) * (end - start) + s * t * (s * rises[0] - t * rises[2]);
      const double lengthwise = s * s * rises[0] + 2 * s * t * rises[1] + t * t * rises[2];
      const double arriving = slant * lengthwise + dot(s * first + t * last, ray - slant * side);

      const double apex = nodal.at(corner[i], 0, column);
      const double leaving = dot(gradient_at(nodal, corner[i], column), ray);
      const double value = apex + r * r * (3 - 2 * r) * (foot - apex) +
                           (1 - r) * r * ((1 - r) * leaving - r * arriving);
      out[column] += b[j] * b[k] / total * value;
    }
  }
}

void add_quintic(const Mesh& mesh, const Nodal& nodal, const Location& location, double* out) {
  const Triple& corner = mesh.triangles[location.triangle];
  const Point at[3] = {mesh.sites[corner[0]], mesh.sites[corner[1]], mesh.sites[corner[2]]};
  for (size_t column = 0; column < nodal.columns; ++column) {
    // The Bezier ordinate that is reached from corner i by a step towards j and one towards k.
    const auto near = [&](int i, int j, int k) {
      const Point u = at[j] - at[i], v = at[k] - at[i];
      const auto term = [&](size_t index) { return nodal.at(corner[i], index, column); };
      const double bend =
          2 * (term(3) * u.x * v.x + term(5) * u.y * v.y) + term(4) * (u.x * v.y + u.y * v.x);
      return term(0) + dot(gradient_at(nodal, corner[i], column), u + v) / 5 + bend / 20;
    };
    for (int i = 0; i < 3; ++i) {
      const int j = (i + 1) % 3, k = (i + 2) % 3;
      const double edge[6] = {near(i, i, i), near(i, i, j), near(i, j, j),
                              near(j, i, i), near(j, j, i), near(j, j, j)};
      double inner[5] = {near(i, i, k), near(i, j, k), 0, near(j, i, k), near(j, j, k)};
      // The normal derivative along the edge is a cubic if its fourth difference is zero.
      const double t = dot(at[k] - at[i], at[j] - at[i]) / dot(at[j] - at[i], at[j] - at[i]);
      const auto across = [&](int n) { return inner[n] - (1 - t) * edge[n] - t * edge[n + 1]; };
      inner[2] = (4 * (across(1) + across(3)) - across(0) - across(4)) / 6 - across(2);

      const double u = location.barycentric[i], v = location.barycentric[j],
                   w = location.barycentric[k];
      const double around = u * u * edge[0] + 5 * u * (v * edge[1] + w * inner[0]) +
                            10 * (v * v * edge[2] + 2 * v * w * inner[1] + w * w * near(i, k, k));
      out[column] += u * u * (u * around + 30 * v * v * w * inner[2]);
    }
  }
}

void add_smooth_sibson(const Mesh& mesh, const Nodal& nodal, const std::vector<Share>& shares,
                       Point position, double* out) {
  double total = 0, nearness = 0, distance = 0, squared = 0;
  for (const auto [site, area] : shares) {
    const double away = length(position - mesh.sites[site]);
    if (away < 1e-14) return nodal.add_value(site, 1, out);
    total += area;
    nearness += area / away;
    distance += area * away;
    squared += area * away * away;
  }
  const double of_planes = squared / (squared + distance * total / nearness);
  for (const auto [site, area] : shares) {
    const Point offset = position - mesh.sites[site];
    nodal.add_value(site, (1 - of_planes) * area / total, out);
    nodal.add(site, in_space(offset), of_planes * area / (length(offset) * nearness), out);
  }
}

}  // namespace warp
