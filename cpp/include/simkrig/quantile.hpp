#pragma once

#include "simkrig/stochastic.hpp"

namespace simkrig {

/// One point's estimates, with their variances and the correlation of their errors.
struct Sectioning {
  double quantile;
  double quantile_variance;
  double mean;
  double mean_variance;
  double correlation;
  /// Fewer than asked for, if each would otherwise be too short to reach the quantile.
  Index sections;
};

/// Splits the runs, in the order given, into sections whose sizes differ by at most one.
SIMKRIG_API Sectioning sectioning(const View& runs, double quantile, Index sections = 10);

/// For the joint model, `variance` must stay unset.
struct QuantileOptions : ProcessOptions {
  double quantile = 0.9;
  /// Model the mean too, and let the quantile borrow from it.
  bool joint = true;
  Index sections = 10;
  NoiseEstimate noise = NoiseEstimate::smoothed;
  /// Empty gives quantile = ρ · mean + a process of its own. (lower, upper) gives Wang and Ng's
  /// model instead, with all four entries of A free between these bounds.
  Vector mixing_bounds;
};

/// Kriging of a quantile of random output. `y()` has the sample quantiles, and for the joint model
/// a second column of means.
class SIMKRIG_API QuantileKriging : public Model {
 public:
  /// A row a run.
  static QuantileKriging fit(const View& x, const View& y, const QuantileOptions& options = {},
                             const Control& control = {});
  explicit QuantileKriging(const Model& model) : Model(model, "quantile") {}

  /// The joint model's prediction of the mean.
  Prediction predict_mean(const View& x, const Control& control = {}) const;
};

}  // namespace simkrig
