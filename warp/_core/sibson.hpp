// Sibson's natural neighbour coordinates on a Delaunay mesh.
#pragma once

#include <utility>
#include <vector>

#include "mesh.hpp"

namespace warp {

// Part of the area that a position would take from the Voronoi cell of one site.
struct Share {
  int site;
  double area;
};

// Keeps scratch space, so each thread needs its own.
class Sibson {
 public:
  Sibson(const Mesh& mesh, const std::vector<Point>& circumcentres)
      : mesh_(mesh), circumcentres_(circumcentres) {}

  // The shares of a position; a site may be listed more than once. On a site, a wall or the
  // boundary they are the barycentric coordinates. No site behind a wall has one.
  const std::vector<Share>& shares(Point position, const Location& location);

 private:
  bool collect(Point position, int triangle);
  bool in_circumcircle(Point position, int triangle) const;

  const Mesh& mesh_;
  const std::vector<Point>& circumcentres_;
  std::vector<Share> shares_;
  std::vector<std::pair<int, int>> to_visit_;  // a triangle, and the one it was reached from
};

std::vector<Point> circumcentres_of(const Mesh& mesh);

}  // namespace warp
