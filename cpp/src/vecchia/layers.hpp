// Nearest neighbours cannot see a smooth response's long-range shape. So the first observations of
// a random order are fitted exactly, and the Vecchia approximation models what that fit leaves.
#pragma once

#include "process/exact.hpp"

namespace simkrig::detail {

struct Layers {
  Layers(const Problem& problem, const Hyperparameters& hyperparameters,
         const EstimationMethod& method, Workers& workers);

  /// Each observation's place in the order; those below `anchors` are in the exact fit.
  Indices rank;
  Index anchors;
  /// For each observation, a row of the table that holds it.
  Indices row;
  ExactProcessPtr exact;
  /// The exact fit's residuals, in multiples of `unit` of the user's, with all their noise as
  /// known.
  Dataset rest;
  /// The root mean square of the residuals past the anchors.
  double unit = 1;
  bool is_noisy = false;
};

}  // namespace simkrig::detail
