// Finding the boxes at or near a position.
#pragma once

#include <algorithm>
#include <cstdint>
#include <numeric>
#include <vector>

#include "vector.hpp"

namespace warp {

struct Extent {
  Vector low, high;

  Extent with(const Extent& other) const {
    return {
        {std::min(low.x, other.low.x), std::min(low.y, other.low.y), std::min(low.z, other.low.z)},
        {std::max(high.x, other.high.x), std::max(high.y, other.high.y),
         std::max(high.z, other.high.z)}};
  }

  double squared_distance(Vector p) const {
    const Vector off{std::max(std::max(low.x - p.x, p.x - high.x), 0.0),
                     std::max(std::max(low.y - p.y, p.y - high.y), 0.0),
                     std::max(std::max(low.z - p.z, p.z - high.z), 0.0)};
    return dot(off, off);
  }
};

template <class Corners>
Extent extent_of(const std::vector<Vector>& sites, const Corners& corners) {
  Extent extent{sites[corners[0]], sites[corners[0]]};
  for (const int corner : corners) extent = extent.with({sites[corner], sites[corner]});
  return extent;
}

class BoxTree {
 public:
  BoxTree() = default;
  explicit BoxTree(const std::vector<Extent>& boxes) : order_(boxes.size()) {
    std::iota(order_.begin(), order_.end(), 0);
    if (!boxes.empty()) grow(boxes, 0, int(boxes.size()));
  }

  // Calls `visit` with every box within `reach`, and some others, until it returns false. It may
  // shorten `reach`. The order depends on the position alone.
  template <class Visit>
  void search(Vector position, const double& reach, Visit visit) const {
    int waiting[64] = {0};
    for (int count = !nodes_.empty(); count > 0;) {
      const int index = waiting[--count];
      const Node& node = nodes_[index];
      if (node.extent.squared_distance(position) > reach * reach) continue;
      if (node.second == 0) {
        for (int k = node.start; k < node.end; ++k)
          if (!visit(order_[k])) return;
        continue;
      }
      const bool second_is_nearer = 2 * position[node.axis] > node.twice_middle;
      waiting[count++] = second_is_nearer ? index + 1 : node.second;
      waiting[count++] = second_is_nearer ? node.second : index + 1;
    }
  }

 private:
  struct Node {
    Extent extent;
    int start, end, second, axis;  // the first child follows its parent
    double twice_middle;
  };

  int grow(const std::vector<Extent>& boxes, int start, int end) {
    const auto twice_centre = [&](int box) { return boxes[box].low + boxes[box].high; };
    Extent all = boxes[order_[start]],
           centres{twice_centre(order_[start]), twice_centre(order_[start])};
    for (int k = start; k < end; ++k) {
      all = all.with(boxes[order_[k]]);
      centres = centres.with({twice_centre(order_[k]), twice_centre(order_[k])});
    }
    const int index = int(nodes_.size());
    nodes_.push_back({all, start, end, 0, 0, 0});
    if (end - start <= 4) return index;
    const Vector size = centres.high - centres.low;
    const int axis = size.x >= std::max(size.y, size.z) ? 0 : size.y >= size.z ? 1 : 2;
    const int middle = (start + end) / 2;
    std::nth_element(order_.begin() + start, order_.begin() + middle, order_.begin() + end,
                     [&](int a, int b) { return twice_centre(a)[axis] < twice_centre(b)[axis]; });
    const double twice_middle = twice_centre(order_[middle])[axis];
    grow(boxes, start, middle);
    const int second = grow(boxes, middle, end);
    nodes_[index] = {all, start, end, second, axis, twice_middle};
    return index;
  }

  std::vector<int32_t> order_;
  std::vector<Node> nodes_;
};

}  // namespace warp
