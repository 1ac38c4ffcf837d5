#include "flips.hpp"

#include <algorithm>
#include <deque>

namespace warp {
namespace {

constexpr double kClearGain = 1e-6;  // well above the rounding to the grid
// Height over longest side. Following the data into thinner triangles would follow its noise.
constexpr double kThinnest = 0.05;

double thickness(Point u, Point v) {
  return cross(u, v) / std::max({dot(u, u), dot(v, v), dot(u - v, u - v)});
}

double angle(Point u, Point v) { return std::atan2(std::abs(cross(u, v)), dot(u, v)); }

double largest_angle(Point u, Point v) {
  return std::max({angle(u, v), angle(u, u - v), angle(v, v - u)});
}

}  // namespace

Flips::Flips(std::vector<GridPoint> points, const std::vector<Triple>& triangles,
             std::vector<double> values, size_t columns)
    : points_(std::move(points)),
      values_(std::move(values)),
      columns_(columns),
      fans_(points_.size()) {
  for (const auto [a, b, c] : triangles) add(a, b, c);
}

int Flips::apex(int a, int b) const {
  for (const auto [first, last] : fans_[a])
    if (first == b) return last;
  return -1;
}

int64_t Flips::turn(int a, int b, int c) const {
  const GridPoint &p = points_[a], &q = points_[b], &r = points_[c];
  return int64_t(q[0] - p[0]) * (r[1] - p[1]) - int64_t(q[1] - p[1]) * (r[0] - p[0]);
}

Point Flips::from(int a, int b) const {
  return {double(points_[b][0] - points_[a][0]), double(points_[b][1] - points_[a][1])};
}

// Up to the rounding to the grid.
bool Flips::lies_on(Edge segment, int site) const {
  const auto [a, b] = segment;
  return dot(from(a, site), from(site, b)) > 0 &&
         std::abs(double(turn(a, b, site))) <= 2 * length(from(a, b));
}

void Flips::add(int a, int b, int c) {
  fans_[a].push_back({b, c});
  fans_[b].push_back({c, a});
  fans_[c].push_back({a, b});
}

void Flips::remove(int a, int b, int c) {
  for (const Triple corner : {Triple{a, b, c}, Triple{b, c, a}, Triple{c, a, b}}) {
    std::vector<Edge>& fan = fans_[corner[0]];
    fan.erase(std::find(fan.begin(), fan.end(), Edge{corner[1], corner[2]}));
  }
}

bool Flips::can_swap(int a, int b) const {
  const int left = apex(a, b), right = apex(b, a);
  return left >= 0 && right >= 0 && turn(a, right, left) > 0 && turn(b, left, right) > 0 &&
         !is_wall(a, b);
}

Edge Flips::swap(int a, int b) {
  const int left = apex(a, b), right = apex(b, a);
  remove(a, b, left);
  remove(b, a, right);
  add(a, right, left);
  add(b, left, right);
  return {left, right};
}

// Sloan's method: the edges in the way are swapped in turn, until none crosses.
std::optional<Edge> Flips::add_wall(Edge wall) {
  for (int start = wall[0], end; start != wall[1]; start = end) {
    end = wall[1];
    std::deque<Edge> crossing;
    for (bool is_clear = false; !is_clear;) {
      // Start again with a shorter segment at each site that lies on it.
      const int goal = end;
      crossing.clear();
      for (const auto [right, left] : fans_[start]) {
        for (const int site : {right, left})
          if (lies_on({start, end}, site)) end = site;
        if (turn(start, goal, right) < 0 && turn(start, goal, left) > 0)
          crossing.push_back({left, right});
      }
      while (end == goal && !crossing.empty()) {
        const auto [left, right] = crossing.back();
        const int next = apex(left, right);
        if (next == end) break;
        if (lies_on({start, end}, next)) end = next;
        crossing.push_back(turn(start, end, next) > 0 ? Edge{next, right} : Edge{left, next});
      }
      is_clear = end == goal;
    }
    for (const Edge edge : crossing)
      if (is_wall(edge[0], edge[1])) return edge;
    while (!crossing.empty()) {
      Edge edge = crossing.front();
      crossing.pop_front();
      if (can_swap(edge[0], edge[1])) edge = swap(edge[0], edge[1]);
      const int64_t first = turn(start, end, edge[0]), last = turn(start, end, edge[1]);
      if ((first > 0 && last < 0) || (first < 0 && last > 0)) crossing.push_back(edge);
    }
    walls_.insert(key(start, end));
  }
  return std::nullopt;
}

// The jump in the normal derivative across an edge, times the edge's length.
double Flips::bend(int a, int b, int left, int right) const {
  if (left < 0 || right < 0 || is_wall(a, b)) return 0;
  const Point edge = from(a, b);
  double squared = 0;
  for (size_t column = 0; column < columns_; ++column) {
    const auto rise = [&](int site) {
      return values_[site * columns_ + column] - values_[a * columns_ + column];
    };
    const auto across = [&](int site) {
      return (rise(site) * dot(edge, edge) - rise(b) * dot(from(a, site), edge)) /
             double(turn(a, b, site));
    };
    squared += std::pow(across(left) - across(right), 2);
  }
  return std::sqrt(squared);
}

bool Flips::gains(Criterion criterion, int a, int b) const {
  const int left = apex(a, b), right = apex(b, a);
  const Point ab = from(a, b), al = from(a, left), ar = from(a, right), bl = al - ab, br = ar - ab;
  const double thinnest = std::min(thickness(ar, al), thickness(bl, br));
  const double thinnest_now = std::min(thickness(ab, al), thickness(ar, ab));
  // Sites in a row are so only up to rounding, and no triangle must be made of them.
  if (thinnest < std::min(criterion == Criterion::data_dependent ? kThinnest : 1e-4, thinnest_now))
    return false;
  switch (criterion) {
    case Criterion::delaunay:
      return angle(al, bl) + angle(ar, br) > std::acos(-1.0) + kClearGain;
    case Criterion::shortest_diagonal:
      return length(al - ar) < (1 - kClearGain) * length(ab);
    case Criterion::min_max_angle:
      return std::max(largest_angle(ar, al), largest_angle(bl, br)) + kClearGain <
             std::max(largest_angle(ab, al), largest_angle(ar, ab));
    default:
      double now = bend(a, b, left, right), then = bend(left, right, b, a);
      // Each outer side, with the corner that faces it now and the one that would.
      for (const auto [first, last, inner, other] :
           {std::array{b, left, a, right}, std::array{left, a, b, right},
            std::array{a, right, b, left}, std::array{right, b, a, left}}) {
        now += bend(first, last, inner, apex(last, first));
        then += bend(first, last, other, apex(last, first));
      }
      return then < (1 - kClearGain) * now - kClearGain;
  }
}

void Flips::improve(Criterion criterion) {
  std::deque<Edge> waiting;
  for (int site = 0; site < int(fans_.size()); ++site)
    for (const Edge far : fans_[site])
      if (site < far[0]) waiting.push_back({site, far[0]});
  // A swap changes what the edges two triangles away would gain, so those are looked at again.
  for (; !waiting.empty(); waiting.pop_front()) {
    const auto [a, b] = waiting.front();
    if (!can_swap(a, b) || !gains(criterion, a, b)) continue;
    const auto [left, right] = swap(a, b);
    for (const auto [first, last] :
         {Edge{b, left}, Edge{left, a}, Edge{a, right}, Edge{right, b}}) {
      waiting.push_back({first, last});
      const int beyond = apex(last, first);
      if (criterion == Criterion::data_dependent && beyond >= 0)
        waiting.insert(waiting.end(), {{first, beyond}, {beyond, last}});
    }
  }
}

Triangles Flips::triangles() const {
  Triangles found;
  std::vector<std::vector<int>> owners(fans_.size());  // in step with the fans
  for (size_t site = 0; site < fans_.size(); ++site) owners[site].resize(fans_[site].size());
  const auto owner = [&](int a, int b) -> int* {
    for (size_t k = 0; k < fans_[a].size(); ++k)
      if (fans_[a][k][0] == b) return &owners[a][k];
    return nullptr;
  };
  for (int a = 0; a < int(fans_.size()); ++a) {
    for (const auto [b, c] : fans_[a]) {
      if (a > b || a > c) continue;
      *owner(a, b) = *owner(b, c) = *owner(c, a) = int(found.corners.size());
      found.corners.push_back({a, b, c});
    }
  }
  const auto beyond = [&](int a, int b) { return owner(b, a) ? *owner(b, a) : -1; };
  for (const auto [a, b, c] : found.corners)
    found.neighbours.push_back({beyond(b, c), beyond(c, a), beyond(a, b)});
  return found;
}

}  // namespace warp
