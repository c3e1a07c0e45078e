// Local minimisation under smooth constraints, by sequential quadratic programming.
#pragma once

#include <functional>

#include "search/landscape.hpp"

namespace simkrig::detail {

/// A function to minimise at one point, with constraints excess ≤ 0.
struct ProgramPoint {
  double value = 0;
  Vec excess{};
  Vec gradient{};
  /// A row for each excess.
  Mat jacobian{};
};

/// The derivatives may be left out unless `with_slopes`.
using Program = std::function<ProgramPoint(const Vec& x, bool with_slopes)>;

struct ProgramSearch {
  /// A fair first move in each coordinate.
  Vec reach;
  /// It stops when a step promises less.
  double tolerance;
  Index iterations;
};

/// A local minimum within the box. The start need not meet the constraints, and the end meets them
/// only as far as the search has converged.
Vec minimise_program(const Program& program, const Box& box, Vec x, const ProgramSearch& search);

/// The shortest step within `room` that meets the constraints as they are linearised at this point.
Vec shortest_step(const ProgramPoint& at, const Box& room);

}  // namespace simkrig::detail
