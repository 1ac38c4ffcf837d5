#include "skin.hpp"

#include "weights.hpp"

namespace warp {

Skin::Skin(const std::vector<Vector>& sites, std::vector<Four> faces, double usual_edge)
    : spacing(usual_edge), faces_(std::move(faces)) {
  std::vector<Extent> boxes;
  for (const Four& face : faces_)
    boxes.push_back(extent_of(sites, std::array{face[0], face[1], face[2]}));
  tree_ = BoxTree(boxes);
}

Skin::Foot Skin::foot_on(const std::vector<Vector>& sites, int face, Vector position) const {
  const auto [a, b, c, cell] = faces_[face];
  const Vector at[3] = {sites[a], sites[b], sites[c]};
  const auto foot_with = [&, a = a, b = b, c = c, cell = cell](std::array<double, 3> shares) {
    const Vector place = shares[0] * at[0] + shares[1] * at[1] + shares[2] * at[2];
    return Foot{cell, {a, b, c}, shares, place, length(position - place)};
  };
  const std::array<double, 3> on_plane = foot_shares(position, at[0], at[1], at[2]);
  if (on_plane[0] >= 0 && on_plane[1] >= 0 && on_plane[2] >= 0) return foot_with(on_plane);
  Foot best = foot_with({1, 0, 0});
  for (int side = 0; side < 3; ++side) {
    if (on_plane[side] >= 0) continue;
    const int first = (side + 1) % 3, last = (side + 2) % 3;
    std::array<double, 3> shares{};
    shares[last] = std::clamp(along(position, at[first], at[last]), 0.0, 1.0);
    shares[first] = 1 - shares[last];
    if (const Foot foot = foot_with(shares); foot.distance < best.distance) best = foot;
  }
  return best;
}

Skin::Foot Skin::nearest(const std::vector<Vector>& sites, Vector position) const {
  Foot best = foot_on(sites, 0, position);
  tree_.search(position, best.distance, [&](int face) {
    if (const Foot foot = foot_on(sites, face, position); foot.distance < best.distance)
      best = foot;
    return true;
  });
  return best;
}

void Skin::add_mean(const std::vector<Vector>& sites, const Nodal& nodal, Vector position,
                    double distance, double* out) const {
  const double window = 1 / (1 / distance + 1 / spacing) + 1e-14 * (1 + distance);
  std::vector<double> sums(nodal.columns);
  double total = 0;
  tree_.search(position, distance + window, [&](int face) {
    const Foot foot = foot_on(sites, face, position);
    const double weight = smooth_step(1 - (foot.distance - distance) / window);
    for (int k = 0; k < 3 && weight > 0; ++k)
      nodal.add_value(foot.sites[k], weight * foot.shares[k], sums.data());
    total += weight;
    return true;
  });
  for (size_t column = 0; column < nodal.columns; ++column) out[column] += sums[column] / total;
}

}  // namespace warp
