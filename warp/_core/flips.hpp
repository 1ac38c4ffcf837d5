// Changing a triangulation by swapping diagonals: to hold given edges, or to suit a criterion.
#pragma once

#include <optional>
#include <unordered_set>
#include <vector>

#include "delaunay.hpp"

namespace warp {

enum class Criterion { delaunay, shortest_diagonal, min_max_angle, data_dependent };

class Flips {
 public:
  // `values` is (points, columns), for the data-dependent criterion, and spans about 1.
  Flips(std::vector<GridPoint> points, const std::vector<Triple>& triangles,
        std::vector<double> values, size_t columns);

  // Makes a segment a chain of edges that stay. Fails, giving the wall in its way, if there is one.
  std::optional<Edge> add_wall(Edge wall);

  // Swaps until no single swap gains. Ties are left as they are.
  void improve(Criterion criterion);

  Triangles triangles() const;
  bool is_wall(int a, int b) const { return walls_.count(key(a, b)); }

 private:
  static uint64_t key(int a, int b) {
    return uint64_t(std::min(a, b)) << 32 | uint64_t(std::max(a, b));
  }
  int apex(int a, int b) const;  // of the triangle on the left of a to b, or -1
  int64_t turn(int a, int b, int c) const;
  Point from(int a, int b) const;
  bool lies_on(Edge segment, int site) const;
  void add(int a, int b, int c);
  void remove(int a, int b, int c);
  bool can_swap(int a, int b) const;
  Edge swap(int a, int b);
  bool gains(Criterion criterion, int a, int b) const;
  double bend(int a, int b, int left, int right) const;

  std::vector<GridPoint> points_;
  std::vector<double> values_;
  size_t columns_;
  std::vector<std::vector<Edge>> fans_;  // the far sides of each site's triangles, anticlockwise
  std::unordered_set<uint64_t> walls_;
};

}  // namespace warp
