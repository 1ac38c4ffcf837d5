#include "field.hpp"

#include <algorithm>
#include <array>
#include <limits>

#include "cpu.hpp"
#include "window.hpp"

namespace warp {
namespace {

constexpr double kInfinity = std::numeric_limits<double>::infinity();
constexpr Box kNowhere{kInfinity, kInfinity, -kInfinity, -kInfinity};
constexpr double kSnapMargin = 1e-3;  // covers the samplers' snapping of positions

// One patch over the whole cell must predict the other 16 nodes to this share of the tolerance.
// The four patches in use are then 8 times closer still where the mapping is smooth, and at most
// 2.7 times further off beside a crease.
constexpr double kNodeShare = 1.0 / 3;
// The patches in use must match the probes on the creases to this share.
constexpr double kProbeShare = 0.5;
// Probing more creases than this costs more than splitting the cell.
constexpr size_t kMostCreases = 12;

// 0, 1, 2, ... as doubles: loading them is quicker than converting a counter.
constexpr auto kColumns = [] {
  std::array<double, kRootCell / 2> columns{};
  for (size_t i = 0; i < columns.size(); ++i) columns[i] = double(i);
  return columns;
}();

// The parabola through a, b and c at t = 0, 1 and 2.
struct Parabola {
  Parabola(Point a, Point b, Point c)
      : start(a), bend(0.5 * ((c - b) - (b - a))), slope((b - a) - bend) {}
  Point at(double t) const { return start + t * (slope + t * bend); }
  Point start, bend, slope;
};

// The biquadratic through 3 x 3 nodes of a cell, `step` nodes apart.
Point patch_at(const Point* first, int step, double u, double v) {
  Point rows[3];
  for (int k = 0; k < 3; ++k) {
    const Point* row = first + 5 * step * k;
    rows[k] = Parabola(row[0], row[step], row[2 * step]).at(u);
  }
  return Parabola(rows[0], rows[1], rows[2]).at(v);
}

double worst_node_error(const Point* nodes) {
  double worst = 0;
  for (int row = 0; row < 5; ++row) {
    const Point left = Parabola(nodes[0], nodes[10], nodes[20]).at(0.5 * row);
    const Point middle = Parabola(nodes[2], nodes[12], nodes[22]).at(0.5 * row);
    const Point right = Parabola(nodes[4], nodes[14], nodes[24]).at(0.5 * row);
    const Parabola across(left, middle, right);
    for (int column = 0; column < 5; ++column) {
      const Point miss = across.at(0.5 * column) - nodes[5 * row + column];
      worst = std::max(worst, dot(miss, miss));
    }
  }
  return std::sqrt(worst);
}

bool is_defined(Point position) { return is_finite(position); }

Point first_centre(const Cell& cell) { return {cell.x + 0.5, cell.y + 0.5}; }

Point interpolate(const Cell& cell, const Point* nodes, Point position) {
  const Point offset = (4.0 / cell.size) * (position - first_centre(cell));
  const int column = offset.x < 2 ? 0 : 2, row = offset.y < 2 ? 0 : 2;
  return patch_at(nodes + 5 * row + column, 1, offset.x - column, offset.y - row);
}

// Narrows [enter, leave] to where start + t * step lies in [0, size].
bool clip_axis(double start, double step, double size, double& enter, double& leave) {
  if (step == 0) return start >= 0 && start <= size;
  const double a = -start / step, b = (size - start) / step;
  enter = std::max(enter, std::min(a, b));
  leave = std::min(leave, std::max(a, b));
  return enter <= leave;
}

bool clip(Crease& crease, const Cell& cell) {
  const Point start = crease.from - first_centre(cell), step = crease.to - crease.from;
  double enter = 0, leave = 1;
  if (!clip_axis(start.x, step.x, cell.size, enter, leave) ||
      !clip_axis(start.y, step.y, cell.size, enter, leave))
    return false;
  crease = {crease.from + enter * step, crease.from + leave * step};
  return true;
}

Box box_around(const Point* points, size_t count, double margin) {
  Box box = kNowhere;
  for (size_t i = 0; i < count; ++i) {
    if (!is_finite(points[i])) continue;
    box = {std::min(box.left, points[i].x), std::min(box.top, points[i].y),
           std::max(box.right, points[i].x), std::max(box.bottom, points[i].y)};
  }
  return {box.left - margin, box.top - margin, box.right + margin, box.bottom + margin};
}

Box joined(const Box& a, const Box& b) {
  return {std::min(a.left, b.left), std::min(a.top, b.top), std::max(a.right, b.right),
          std::max(a.bottom, b.bottom)};
}

bool misses(const Box& box, Point size) {
  return box.right < 0 || box.bottom < 0 || box.left > size.x || box.top > size.y;
}

// How far the patches can stray beyond the box of their nodes. Along one axis a parabola leaves
// the range of its nodes by at most 1/8 of their second difference; the other axis magnifies that
// by at most 1.25.
double bulge(const Point* nodes) {
  double bend = 0;
  for (int line = 0; line < 5; ++line) {
    for (const int middle : {1, 3}) {
      const Point *in_row = nodes + 5 * line + middle, *in_column = nodes + 5 * middle + line;
      for (const Point second : {in_row[-1] + in_row[1] - 2 * in_row[0],
                                 in_column[-5] + in_column[5] - 2 * in_column[0]})
        bend = std::max({bend, std::abs(second.x), std::abs(second.y)});
    }
  }
  return bend * (1 + 1.25) / 8;
}

}  // namespace

Field::Field(int tile_x, int tile_y, int tile_width, int tile_height, double source_width,
             double source_height, double tolerance, const Crease* creases, size_t crease_count)
    : x(tile_x),
      y(tile_y),
      width(tile_width),
      height(tile_height),
      source_size_{source_width, source_height},
      tolerance_(tolerance) {
  std::vector<Crease> nearby;
  const Cell surroundings{x - 1, y - 1, std::max(width, height) + kRootCell + 2, Cell::empty, 0};
  for (size_t i = 0; i < crease_count; ++i) {
    // Keep the crease whole: cutting it to the tile would move its probes by a rounding error.
    Crease cut = creases[i];
    if (clip(cut, surroundings)) nearby.push_back(creases[i]);
  }
  const Cell::Kind kind = tolerance > 0 ? Cell::interpolated : Cell::exact;
  for (int top = y; top < y + height; top += kRootCell)
    for (int left = x; left < x + width; left += kRootCell)
      request({left, top, kRootCell, kind, 0}, nullptr, nearby.data(), nearby.size());
}

void Field::request(Cell cell, const Point* inherited, const Crease* creases, size_t crease_count) {
  if (cell.x >= x + width || cell.y >= y + height) return;
  Trial& trial = trials_.emplace_back();
  trial.cell = cell;
  const Point first = first_centre(cell);
  if (cell.kind == Cell::exact) {
    for (int row = 0; row < cell.size; ++row)
      for (int column = 0; column < cell.size; ++column)
        pending_.push_back({first.x + column, first.y + row});
    return;
  }

  trial.inherits = inherited != nullptr;
  const double step = cell.size / 4;
  for (int row = 0; row < 5; ++row) {
    for (int column = 0; column < 5; ++column) {
      if (inherited && row % 2 == 0 && column % 2 == 0)
        trial.nodes[5 * row + column] = inherited[5 * (row / 2) + column / 2];
      else
        pending_.push_back({first.x + column * step, first.y + row * step});
    }
  }

  trial.first_crease = creases_.size();
  for (size_t i = 0; i < crease_count; ++i) {
    Crease crease = creases[i];
    if (clip(crease, cell)) creases_.push_back(crease);
  }
  trial.crease_count = creases_.size() - trial.first_crease;

  trial.first_probe = pending_.size();
  for (size_t i = 0; trial.crease_count <= kMostCreases && i < trial.crease_count; ++i) {
    const Crease& crease = creases_[trial.first_crease + i];
    const Point span = crease.to - crease.from;
    const int probes = dot(span, span) == 0 ? 1 : 4;
    for (int k = 0; k < probes; ++k) pending_.push_back(crease.from + (k / 3.0) * span);
  }
  trial.probe_count = pending_.size() - trial.first_probe;
}

void Field::supply(const Point* results) {
  std::vector<Trial> trials;
  std::vector<Crease> creases;
  std::vector<Point> asked;
  trials.swap(trials_);
  creases.swap(creases_);
  asked.swap(pending_);
  trials_.reserve(4 * trials.size());

  const Point* next = results;
  for (Trial& trial : trials) {
    if (trial.cell.kind == Cell::exact) {
      const size_t count = size_t(trial.cell.size) * trial.cell.size;
      keep(trial.cell, next, count, 0);
      next += count;
      continue;
    }
    for (int row = 0; row < 5; ++row)
      for (int column = 0; column < 5; ++column)
        if (!trial.inherits || row % 2 || column % 2) trial.nodes[5 * row + column] = *next++;
    judge(trial, creases.data() + trial.first_crease, asked.data() + trial.first_probe, next);
    next += trial.probe_count;
  }
}

void Field::judge(const Trial& trial, const Crease* creases, const Point* probes,
                  const Point* results) {
  Cell cell = trial.cell;
  const size_t defined = std::count_if(trial.nodes, trial.nodes + 25, is_defined) +
                         std::count_if(results, results + trial.probe_count, is_defined);
  if (trial.crease_count <= kMostCreases) {
    if (defined == 0) return keep(cell, nullptr, 0, 0);
    if (defined == 25 + trial.probe_count) {
      double error = worst_node_error(trial.nodes) / kNodeShare;
      for (size_t i = 0; i < trial.probe_count; ++i) {
        const Point miss = interpolate(cell, trial.nodes, probes[i]) - results[i];
        error = std::max(error, length(miss) / kProbeShare);
      }
      if (error <= tolerance_) return keep(cell, trial.nodes, 25, bulge(trial.nodes));
      // No need to refine what lies far outside the source.
      if (misses(box_around(trial.nodes, 25, bulge(trial.nodes) + 2 * error + 1), source_size_))
        return keep(cell, nullptr, 0, 0);
    }
  }

  if (cell.size == kSmallestCell) {
    cell.kind = Cell::exact;
    return request(cell, nullptr, nullptr, 0);
  }
  const int half = cell.size / 2;
  for (int row = 0; row < 2; ++row)
    for (int column = 0; column < 2; ++column)
      request({cell.x + column * half, cell.y + row * half, half, Cell::interpolated, 0},
              trial.nodes + 10 * row + 2 * column, creases, trial.crease_count);
}

void Field::keep(Cell cell, const Point* values, size_t count, double margin) {
  cell.box = box_around(values, count, margin + kSnapMargin);
  if (misses(cell.box, source_size_)) {
    cell.kind = Cell::empty;
  } else {
    cell.first_value = values_.size();
    values_.insert(values_.end(), values, values + count);
    if (cell.kind == Cell::exact) {
      std::vector<Vector> room;
      cell.reach = lattice_of(cell, 0, cell.size, room).reach();
    } else {
      Vector nodes[25];
      std::transform(values, values + 25, nodes, in_space);
      cell.reach = reach_of_nodes(nodes, 2, cell.size / 4);
    }
  }
  cells_.push_back(cell);
}

Box Field::source_box(const Part& part, int radius) const {
  Box box = kNowhere;
  double xs[kRootCell], ys[kRootCell];
  for (const Cell& cell : cells_) {
    const Part own = cell.within(part);
    if (cell.kind == Cell::empty || own.is_empty()) continue;
    Box found = cell.box;
    if (2 * (own.right - own.left) <= cell.size || 2 * (own.bottom - own.top) <= cell.size) {
      found = kNowhere;
      for (int row = own.top; row < own.bottom; ++row) {
        fill_row(cell, row - cell.y, xs, ys);
        for (int i = own.left - cell.x; i < own.right - cell.x; ++i) {
          const Point position{xs[i], ys[i]};
          const Box around = box_around(&position, 1, kSnapMargin);
          if (!misses(around, source_size_)) found = joined(found, around);
        }
      }
    }
    const double across = cell.reach.widens * radius * cell.reach.extent[0];
    const double down = cell.reach.widens * radius * cell.reach.extent[1];
    box = joined(
        box, {found.left - across, found.top - down, found.right + across, found.bottom + down});
  }
  return {std::max(box.left, 0.0), std::max(box.top, 0.0), std::min(box.right, source_size_.x),
          std::min(box.bottom, source_size_.y)};
}

double Field::widest(const Part& part) const {
  double widest = 0;
  for (const Cell& cell : cells_)
    if (cell.reach.widens && !cell.within(part).is_empty())
      widest = std::max({widest, cell.reach.extent[0], cell.reach.extent[1]});
  return widest;
}

bool Field::widens_all(const Part& part) const {
  return std::all_of(cells_.begin(), cells_.end(), [&](const Cell& cell) {
    return cell.reach.widens_all || cell.within(part).is_empty();
  });
}

Lattice Field::lattice_of(const Cell& cell, int top, int bottom, std::vector<Vector>& room) const {
  room.resize(std::max(room.size(), size_t(cell.size) * cell.size));
  double xs[kRootCell], ys[kRootCell];
  for (int row = std::max(top, 0); row < std::min(bottom, cell.size); ++row) {
    fill_row(cell, row, xs, ys);
    for (int i = 0; i < cell.size; ++i) room[row * cell.size + i] = {xs[i], ys[i], 0.5};
  }
  return {room.data(), cell.size, 2};
}

void Field::fill_row(const Cell& cell, int row, double* xs, double* ys) const {
  const Point* values = &values_[cell.first_value];
  if (cell.kind == Cell::exact) {
    for (int column = 0; column < cell.size; ++column) {
      xs[column] = values[row * cell.size + column].x;
      ys[column] = values[row * cell.size + column].y;
    }
    return;
  }
  const int half = cell.size / 2;
  const double step = 4.0 / cell.size;
  if (row >= half) values += 10, row -= half;
  Point line[5];
  for (int k = 0; k < 5; ++k)
    line[k] = Parabola(values[k], values[5 + k], values[10 + k]).at(row * step);
  for (int side = 0; side < 2; ++side, xs += half, ys += half) {
    const Parabola across(line[2 * side], line[2 * side + 1], line[2 * side + 2]);
    // In pixels, not node steps; the step is a power of two, so this rounds nothing.
    const Point slope = step * across.slope, bend = (step * step) * across.bend;
#ifdef WARP_AVX2
    if (vector_kernels_active()) {
      parabola_avx2(across.start.x, slope.x, bend.x, half, xs);
      parabola_avx2(across.start.y, slope.y, bend.y, half, ys);
      continue;
    }
#endif
    for (int column = 0; column < half; ++column) {
      const double t = kColumns[column];
      const Point position = across.start + t * (slope + t * bend);
      xs[column] = position.x;
      ys[column] = position.y;
    }
  }
}

}  // namespace warp
