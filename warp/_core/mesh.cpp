#include "mesh.hpp"

#include <algorithm>

namespace warp {

Mesh::Mesh(std::vector<Point> all_sites, std::vector<Triple> all_triangles,
           std::vector<Triple> all_neighbours, std::vector<int32_t> sides,
           std::vector<Walls> forced)
    : sites(std::move(all_sites)),
      triangles(std::move(all_triangles)),
      neighbours(std::move(all_neighbours)),
      trimmed_from(std::move(sides)),
      walls(std::move(forced)) {
  Point high = low_ = sites[0];
  for (const Point site : sites) {
    low_ = {std::min(low_.x, site.x), std::min(low_.y, site.y)};
    high = {std::max(high.x, site.x), std::max(high.y, site.y)};
  }
  buckets_per_side_ = std::clamp(int(4 * std::sqrt(double(triangles.size()))), 16, 1024);
  bucket_size_ = (1.0 / buckets_per_side_) * (high - low_);
  buckets_per_unit_ = {1 / bucket_size_.x, 1 / bucket_size_.y};

  starts_.resize(buckets_per_side_ * buckets_per_side_);
  int triangle = 0;
  for (int row = 0; row < buckets_per_side_; ++row) {
    for (int step = 0; step < buckets_per_side_; ++step) {
      const int column = row % 2 ? buckets_per_side_ - 1 - step : step;
      const Point offset{(column + 0.5) * bucket_size_.x, (row + 0.5) * bucket_size_.y};
      triangle = walk(low_ + offset, triangle).triangle;
      starts_[row * buckets_per_side_ + column] = triangle;
    }
  }
}

int Mesh::bucket_of(Point position) const {
  const double last = buckets_per_side_ - 1;
  const int column = int(std::clamp((position.x - low_.x) * buckets_per_unit_.x, 0.0, last));
  const int row = int(std::clamp((position.y - low_.y) * buckets_per_unit_.y, 0.0, last));
  return row * buckets_per_side_ + column;
}

Location Mesh::walk(Point position, int triangle) const {
  // A walk ends in a cycle only by rounding, right on an edge or a site. Then any triangle of the
  // cycle holds the position, so running out of steps is an answer.
  int previous = -2;
  const size_t most_steps = 64 + 4 * triangles.size();
  for (size_t steps = 0;; ++steps) {
    const Triple& corner = triangles[triangle];
    const Point a = sites[corner[0]] - position, b = sites[corner[1]] - position,
                c = sites[corner[2]] - position;
    const double area[3] = {cross(b, c), cross(c, a), cross(a, b)};
    int exit = area[1] < area[0] ? 1 : 0;
    if (area[2] < area[exit]) exit = 2;
    // In a mesh that is not Delaunay's, always taking the same exit could go round and round.
    if (const int other = (uint32_t(steps) * 2654435761u >> 16) % 3; steps > 32 && area[other] < 0)
      exit = other;
    const int next = neighbours[triangle][exit];
    if (area[exit] >= 0 || next == previous || steps == most_steps) {
      const double scale = 1 / (area[0] + area[1] + area[2]);
      return {true, triangle, {area[0] * scale, area[1] * scale, area[2] * scale}};
    }
    if (next < 0) return {false, triangle, {}};
    previous = triangle;
    triangle = next;
  }
}

}  // namespace warp
