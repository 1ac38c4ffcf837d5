// Sibson's natural neighbour coordinates on a Delaunay mesh.
#pragma once

#include <vector>

#include "mesh.hpp"

namespace warp {

// Part of the area that a position would take from the Voronoi cell of one site.
struct Share {
  int site;
  double area;
};

// A triangle's circumcircle. Kept relative to a corner, since that of a sliver is enormous.
struct Circle {
  Point corner, diameter;

  bool holds(Point position) const {
    return dot(position - corner, diameter - (position - corner)) > 0;
  }
};

std::vector<Circle> circles_of(const Mesh& mesh);

// Remembers the neighbours of the last position, so each thread needs its own.
class Sibson {
 public:
  Sibson(const Mesh& mesh, const std::vector<Circle>& circles) : mesh_(mesh), circles_(circles) {}

  // On a site, a wall or the boundary the shares are the barycentric coordinates. No site behind
  // a wall has one.
  const std::vector<Share>& shares(Point position, const Location& location);

 private:
  // A natural neighbour, and the part of its old Voronoi cell's outline that the position takes.
  // Points are relative to the first triangle's first corner.
  struct Neighbour {
    int site;
    Point first, last;
    double shoelace;
  };

  bool has_same_neighbours(Point position, int triangle) const;
  void find_neighbours(Point position, int triangle);
  bool measure(Point position);

  const Mesh& mesh_;
  const std::vector<Circle>& circles_;
  int first_triangle_ = -1;
  std::vector<int> holding_, missing_;  // the triangles that were tested, by their answer
  std::vector<int> way_back_;
  std::vector<Neighbour> ring_;  // anticlockwise
  std::vector<Share> shares_;
};

}  // namespace warp
