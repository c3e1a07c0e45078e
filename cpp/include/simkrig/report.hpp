#pragma once

#include <string>
#include <vector>

#include "simkrig/array.hpp"

namespace simkrig {

/// How a fit went.
struct Report {
  /// "converged", "rounding limit" (rounding error hides further gains), "iteration limit",
  /// "fixed parameters" or "nothing to estimate".
  std::string stop_reason;
  /// Factorisations in the search, over all starts, subsets and candidate kernels.
  Index evaluations = 0;
  /// Such as "theta[1] at its lower bound".
  std::vector<std::string> active_bounds;
  /// "cholesky"; "eigen" where negative eigenvalues had to be raised; or "vecchia".
  std::string solver;
  /// What was added to the diagonal, as a share of the process variance.
  double jitter = 0.0;
  /// An estimate of the 2-norm condition number, jitter included.
  double condition = 1.0;
  /// The points are nearly uncorrelated, so the model is its trend with a spike at each run.
  bool collapsed = false;
  std::vector<std::string> warnings;
};

}  // namespace simkrig
