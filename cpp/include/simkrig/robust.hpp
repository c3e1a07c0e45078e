#pragma once

#include "simkrig/kriging.hpp"

namespace simkrig {

/// At most one of `rho`, `max_rc` and `max_mse` is set. With none, ρ is estimated by likelihood.
struct RobustOptions {
  KrigingOptions model;
  /// Minimise MSE + ρ · rc².
  std::optional<double> rho;
  /// Minimise the MSE with rc at most this.
  std::optional<double> max_rc;
  /// Minimise rc with the MSE at most this.
  std::optional<double> max_mse;
  Errors errors = Errors::additive;
};

/// From the plain predictor to the regression on the trend: rc falls and the MSE rises.
struct ParetoCurve {
  Vector rc;
  Vector mse;
};

/// Kriging whose weights magnify errors in the runs less. Its variance is the true MSE of those
/// weights: for exact runs, unless ρ was estimated, when the errors are part of the model.
class SIMKRIG_API RobustKriging : public Model {
 public:
  static RobustKriging fit(const View& x, const View& y, const RobustOptions& options = {},
                           const Control& control = {});
  explicit RobustKriging(const Model& model) : Model(model, "robust") {}

  /// At the one row of `x`, evenly spaced in rc.
  ParetoCurve pareto(const View& x, Index n_points = 50, const Control& control = {}) const;
};

}  // namespace simkrig
