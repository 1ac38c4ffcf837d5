#include "surface.hpp"

#include "sibson.hpp"

namespace warp {

Surface::Surface(Mesh mesh, Rim rim, Patch patch, std::vector<double> coefficients,
                 size_t column_count)
    : columns(column_count),
      mesh_(std::move(mesh)),
      rim_(std::move(rim)),
      patch_(patch),
      coefficients_(std::move(coefficients)) {
  if (patch == Patch::sibson) circumcentres_ = circumcentres_of(mesh_);
}

inline void Surface::add_row(size_t row, double weight, double* out) const {
  for (size_t column = 0; column < columns; ++column)
    out[column] += weight * coefficients_[row * columns + column];
}

inline void Surface::add_linear(const Location& location, double* out) const {
  for (int k = 0; k < 3; ++k)
    add_row(mesh_.triangles[location.triangle][k], location.barycentric[k], out);
}

// Part k of a triangle joins the edge opposite corner k to the centroid. Its ordinates are in the
// order 300 210 120 030 201 111 021 102 012 003, counting (edge start, edge end, centroid).
inline void Surface::add_split_cubic(const Location& location, double* out) const {
  const auto& whole = location.barycentric;
  int part = whole[1] < whole[0] ? 1 : 0;
  if (whole[2] < whole[part]) part = 2;
  const double u = whole[(part + 1) % 3] - whole[part], v = whole[(part + 2) % 3] - whole[part],
               w = 3 * whole[part];
  const double bernstein[10] = {u * u * u,     3 * u * u * v, 3 * u * v * v, v * v * v,
                                3 * u * u * w, 6 * u * v * w, 3 * v * v * w, 3 * u * w * w,
                                3 * v * w * w, w * w * w};
  const double* ordinates = &coefficients_[(size_t(location.triangle) * 3 + part) * 10 * columns];
  for (size_t column = 0; column < columns; ++column) {
    double sum = 0;
    for (size_t k = 0; k < 10; ++k) sum += bernstein[k] * ordinates[k * columns + column];
    out[column] += sum;
  }
}

void Surface::add(const Point* positions, size_t count, double* out) const {
  Sibson sibson(mesh_, circumcentres_);
  for (size_t i = 0; i < count; ++i, out += columns) {
    const Point position = positions[i];
    if (!is_finite(position)) {
      for (size_t column = 0; column < columns; ++column) out[column] = NAN;
      continue;
    }
    const Location location = mesh_.locate(position);
    if (!location.inside) {
      rim_.add_value(rim_.foot_of(position), out);
    } else if (!mesh_.is_kept(location.triangle)) {
      rim_.add_value(rim_.foot_on(mesh_.trimmed_from[location.triangle], position), out);
    } else if (patch_ == Patch::split_cubic) {
      add_split_cubic(location, out);
    } else if (patch_ == Patch::linear) {
      add_linear(location, out);
    } else {
      const std::vector<Share>& shares = sibson.shares(position, location.triangle);
      if (shares.empty()) add_linear(location, out);
      double total = 0;
      for (const Share& share : shares) total += share.area;
      const double scale = 1 / total;
      for (const Share& share : shares) add_row(share.site, share.area * scale, out);
    }
  }
}

}  // namespace warp
