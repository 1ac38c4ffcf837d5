// The source position of every pixel of an output tile, to a tolerance.
//
// Square cells, anchored to the output grid, hold the exact mapping at 5 x 5 nodes and interpolate
// it by 2 x 2 biquadratic patches. A cell that fails its tests is split in four; the smallest
// failing cells get the exact position of each pixel. What becomes of a cell depends on that cell
// alone, never on the tile around it.
#pragma once

#include <algorithm>
#include <cstdint>
#include <vector>

#include "point.hpp"
#include "stretch.hpp"

namespace warp {

constexpr int kRootCell = 128;
constexpr int kSmallestCell = 8;

// A line along which the mapping is not smooth, in output pixels. Equal ends mark one point.
struct Crease {
  Point from, to;
};

struct Box {
  double left, top, right, bottom;
};

// Pixels of the output, without those at `right` and `bottom`.
struct Part {
  int left, top, right, bottom;

  bool is_empty() const { return left >= right || top >= bottom; }
};

struct Cell {
  enum Kind { interpolated, exact, empty };

  Part within(const Part& part) const {
    return {std::max(x, part.left), std::max(y, part.top), std::min(x + size, part.right),
            std::min(y + size, part.bottom)};
  }

  int x, y, size;
  Kind kind;
  size_t first_value = 0;  // of its 5 x 5 nodes, or of its size x size pixels
  Reach reach = {};
  Box box = {};  // around its positions
};

// The mapping stays with the caller: evaluate it at pending() and supply() the results, until
// nothing is pending.
class Field {
 public:
  // The tile starts at a multiple of kRootCell.
  Field(int x, int y, int width, int height, double source_width, double source_height,
        double tolerance, const Crease* creases, size_t crease_count);

  const std::vector<Point>& pending() const { return pending_; }
  void supply(const Point* results);

  const std::vector<Cell>& cells() const { return cells_; }

  // Holds the part's positions that lie in the source; left > right when there is none.
  // Where the warp shrinks, it also holds a widened filter of this radius around them.
  Box source_box(const Part& part, int radius) const;

  // The largest extent of such a filter of radius 1, or 0 if none is widened.
  double widest(const Part& part) const;
  bool widens_all(const Part& part) const;

  // Writes the `cell.size` positions of one row of a cell.
  void fill_row(const Cell& cell, int row, double* xs, double* ys) const;

  // The positions of some rows of a cell, in their places among all its pixels.
  Lattice lattice_of(const Cell& cell, int top, int bottom, std::vector<Vector>& room) const;

  const int x, y, width, height;

 private:
  struct Trial {
    Cell cell;
    Point nodes[25];
    bool inherits;  // its even nodes are known from its parent
    size_t first_crease, crease_count, first_probe, probe_count;
  };

  void request(Cell cell, const Point* inherited, const Crease* creases, size_t crease_count);
  void judge(const Trial& trial, const Crease* creases, const Point* probes, const Point* results);
  void keep(Cell cell, const Point* values, size_t count, double margin);

  Point source_size_;
  double tolerance_;
  std::vector<Trial> trials_;
  std::vector<Crease> creases_;
  std::vector<Point> pending_, values_;
  std::vector<Cell> cells_;
};

}  // namespace warp
