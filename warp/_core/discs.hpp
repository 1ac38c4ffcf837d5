// Overlapping discs, or balls, and weighted means of functions that live on them.
#pragma once

#include <vector>

#include "box_tree.hpp"
#include "nodal.hpp"

namespace warp {

class Discs {
 public:
  Discs(std::vector<Vector> centres, std::vector<double> radii);

  // Calls `visit` with each disc that holds the position, and the distance to its centre.
  template <class Visit>
  void around(Vector position, Visit visit) const {
    if (!is_finite(position)) return;
    const auto test = [&](int disc) {
      const Vector offset = position - centres[disc];
      const double squared = dot(offset, offset);
      if (squared < radii[disc] * radii[disc]) visit(disc, std::sqrt(squared));
      return true;
    };
    if (std::isfinite(radii[0])) return tree_.search(position, 0, test);
    for (int disc = 0; disc < int(centres.size()); ++disc) test(disc);
  }

  // Writes the mean of the nodal functions, or 0 where no disc reaches. `coverage` is the sum of
  // bells that fall from 1 at each centre to 0 at its edge. Those are the weights too, unless
  // `exponents` has one for each disc: then they are (1 / distance - 1 / radius) to that power.
  void blend(const Nodal& nodal, const double* exponents, const double* positions, size_t count,
             double* out, double* coverage) const;

  const std::vector<Vector> centres;
  const std::vector<double> radii;  // all finite, or all infinite

 private:
  BoxTree tree_;
};

}  // namespace warp
