// Worsey and Farin's Clough-Tocher element in space: twelve cubics in each tetrahedron, C1.
#pragma once

#include "cells.hpp"
#include "nodal.hpp"

namespace warp {

// From the tangent planes at the corners.
void add_worsey_farin(const Cells& cells, const Nodal& nodal, const Place& place, double* out);

}  // namespace warp
