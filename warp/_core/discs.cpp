#include "discs.hpp"

#include "weights.hpp"

namespace warp {

Discs::Discs(std::vector<Vector> all_centres, std::vector<double> all_radii)
    : centres(std::move(all_centres)), radii(std::move(all_radii)) {
  std::vector<Extent> boxes;
  for (size_t disc = 0; disc < centres.size() && std::isfinite(radii[0]); ++disc) {
    const Vector half = radii[disc] * Vector{1, 1, 1};
    boxes.push_back({centres[disc] - half, centres[disc] + half});
  }
  tree_ = BoxTree(boxes);
}

void Discs::blend(const Nodal& nodal, const double* exponents, const double* positions,
                  size_t count, double* out, double* coverage) const {
  const bool squares = exponents && std::all_of(exponents, exponents + centres.size(),
                                                [](double exponent) { return exponent == 2; });
  std::vector<std::pair<int, double>> weights;
  for (size_t i = 0; i < count; ++i, out += nodal.columns) {
    const Vector position = vector_at(positions + i * nodal.dimensions, nodal.dimensions);
    std::fill_n(out, nodal.columns, is_finite(position) ? 0 : NAN);
    weights.clear();
    coverage[i] = 0;
    int on_site = -1;
    around(position, [&](int disc, double distance) {
      const double bell = smooth_step(1 - distance / radii[disc]);
      const double nearness = std::max(1 / distance - 1 / radii[disc], 1e-100);
      coverage[i] += bell;
      if (exponents && distance < 1e-14) on_site = disc;
      weights.push_back({disc, !exponents ? bell
                               : squares  ? nearness * nearness
                                          : exponents[disc] * std::log(nearness)});
    });
    if (on_site >= 0) {
      nodal.add_value(on_site, 1, out);
      continue;
    }
    if (exponents && !squares) {
      // Relative to the largest, so that a high power does not overflow.
      double largest = -INFINITY;
      for (const auto& entry : weights) largest = std::max(largest, entry.second);
      for (auto& entry : weights) entry.second = std::exp(entry.second - largest);
    }
    double total = 0;
    for (const auto& entry : weights) total += entry.second;
    if (total == 0) continue;
    const double scale = 1 / total;
    for (const auto& [disc, weight] : weights) {
      if (nodal.terms == 1)
        nodal.add_value(disc, weight * scale, out);
      else
        nodal.add(disc, position - centres[disc], weight * scale, out);
    }
  }
}

}  // namespace warp
