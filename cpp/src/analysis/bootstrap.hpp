#pragma once

#include "simkrig/model.hpp"

namespace simkrig::detail {

/// Refits of a model to data drawn from itself, before any transform is undone. Each result has a
/// row for each output at each point, in the order of `Model::sample`, and a column a refit.
///
/// A refit's prediction error is the error that the true parameters would make, which is a draw of
/// `optimal_posterior_of` less its mean, plus `shift`. The two are independent, so they are drawn
/// apart.
struct Refits {
  /// The prediction with the true parameters, less that with the re-estimated ones.
  Matrix shift;
  /// The refit's own standard deviation.
  Matrix std;
  /// For each refit: empty, or why it failed. Its columns are then NaN.
  std::vector<std::string> failures;
  /// The model's own prediction, in the same units.
  Prediction original;
  /// Observations less trend terms and estimated parameters, in the part with fewest; at least 1.
  double degrees_of_freedom = 1;
};

/// Refits number `first` to `first + count − 1` of any model but a variogram or a shape one. Each
/// starts from the model's estimate, keeps its kernel and noise variances and whatever the user
/// fixed, and depends only on `seed` and its number.
SIMKRIG_API Refits bootstrap_refits(const Model& model, const View& x, std::uint64_t seed,
                                    Index first, Index count, const Control& control);

}  // namespace simkrig::detail
