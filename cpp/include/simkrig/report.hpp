// What a fit says about itself: how the parameter search ended, how well the covariance matrix
// was conditioned, and what deserves a look. `Model::report` gives it.
#pragma once

#include <string>
#include <vector>

#include "simkrig/array.hpp"

namespace simkrig {

/// How a fit went. It is saved with the model. Where outputs were fitted separately, it has the sum
/// of their evaluations, their largest jitter and condition, and all their bounds and warnings.
struct Report {
  /// "converged", "rounding limit" (rounding error hides further gains), "iteration limit",
  /// "fixed parameters" or "nothing to estimate". Only the iteration limit adds a warning.
  std::string stop_reason;
  /// Factorisations in the search, over all starts, subsets and candidate kernels.
  Index evaluations = 0;
  /// The estimated parameters that ended on a bound, such as "theta[1] at its lower bound". A θ at
  /// its default lower bound means that the input has no visible effect.
  std::vector<std::string> active_bounds;
  /// "cholesky"; "eigen" where negative eigenvalues had to be raised; or "vecchia".
  std::string solver;
  /// What was added to the diagonal so that the covariance matrix could be factored, as a share of
  /// the process variance: from 0 to 1e-8.
  double jitter = 0.0;
  /// An estimate of that matrix's 2-norm condition number, jitter included. It is at least 1, and
  /// large values are normal for a smooth response.
  double condition = 1.0;
  /// The points are nearly uncorrelated, so the model is its trend with a spike at each run.
  bool collapsed = false;
  /// Sentences for a person to read; empty if all is well. Nothing is printed, so look here.
  std::vector<std::string> warnings;
  /// What the fit decided from the data, a phrase each, such as "reynolds acts on a log scale".
  std::vector<std::string> choices{};
  /// The rows of the fit's table that were left out as wild, in rising order.
  std::vector<Index> outliers{};
};

}  // namespace simkrig
