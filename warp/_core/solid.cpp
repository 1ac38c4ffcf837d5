#include "solid.hpp"

#include "worsey_farin.hpp"

namespace warp {

Solid::Solid(Cells cells, std::vector<Four> faces, double spacing, Patch patch, Nodal nodal,
             Easing easing)
    : columns(nodal.columns),
      cells_(std::move(cells)),
      skin_(cells_.sites, std::move(faces), spacing),
      patch_(patch),
      nodal_(std::move(nodal)),
      easing_(easing) {}

// Each face blends its edges as a triangle does, and the tetrahedron blends its faces.
void Solid::add_mclain(const Place& place, Vector position, double* out) const {
  const std::array<Vector, 4> at = cells_.corners_of(place.cell);
  const auto& own = place.weights;
  const std::array<double, 4> say = say_of_sides<4>({own[0], own[1], own[2], own[3]});
  double weights[4] = {0, 0, 0, 0};
  for (int face = 0; face < 4; ++face) {
    const Vector a = at[(face + 1) % 4], b = at[(face + 2) % 4], c = at[(face + 3) % 4];
    const std::array<double, 3> on_face =
        smooth_weights(foot_shares(position, a, b, c),
                       {along(position, b, c), along(position, c, a), along(position, a, b)});
    for (int k = 0; k < 3; ++k) weights[(face + 1 + k) % 4] += say[face] * on_face[k];
  }
  for (int k = 0; k < 4; ++k)
    nodal_.add(cells_.tetrahedra[place.cell][k], position - at[k], weights[k], out);
}

void Solid::add_inside(SolidSibson& sibson, const Place& place, Vector position,
                       double* out) const {
  const auto& own = place.weights;
  if (!cells_.hexahedra.empty()) {
    for (int k = 0; k < 8; ++k) nodal_.add_value(cells_.hexahedra[place.cell][k], own[k], out);
  } else if (patch_ == Patch::sibson) {
    for (const auto& [site, share] : sibson.shares(position, place))
      nodal_.add_value(site, share, out);
  } else if (patch_ == Patch::mclain) {
    add_mclain(place, position, out);
  } else if (patch_ == Patch::split_cubic) {
    add_worsey_farin(cells_, nodal_, place, out);
  } else {
    const auto weights = easing_(std::array{own[0], own[1], own[2], own[3]});
    for (int k = 0; k < 4; ++k) nodal_.add_value(cells_.tetrahedra[place.cell][k], weights[k], out);
  }
}

void Solid::add(const Vector* positions, size_t count, double* out) const {
  SolidSibson sibson(cells_);
  std::vector<double> bulge(columns);
  for (size_t i = 0; i < count; ++i, out += columns) {
    const Vector position = positions[i];
    if (!is_finite(position)) {
      std::fill_n(out, columns, NAN);
    } else if (const Place place = cells_.locate(position); place.cell >= 0) {
      add_inside(sibson, place, position, out);
    } else {
      // The mean knows linear values only. What the patch adds to those fades with distance.
      const Skin::Foot foot = skin_.nearest(cells_.sites, position);
      skin_.add_mean(cells_.sites, nodal_, position, foot.distance, out);
      std::fill(bulge.begin(), bulge.end(), 0);
      add_inside(sibson, cells_.place_in(foot.cell, foot.position), foot.position, bulge.data());
      for (int k = 0; k < 3; ++k) nodal_.add_value(foot.sites[k], -foot.shares[k], bulge.data());
      const double share = fading(foot.distance / skin_.spacing);
      for (size_t column = 0; column < columns; ++column) out[column] += share * bulge[column];
    }
  }
}

}  // namespace warp
