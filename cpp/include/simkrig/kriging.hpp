#pragma once

#include "simkrig/model.hpp"

namespace simkrig {

struct KrigingOptions : ProcessOptions {
  Nugget nugget;
  /// With `log`, the mean, variance, nugget and noise are those of log y.
  Transform transform = Transform::none;
  Approximation approximation = Approximation::automatic;
};

/// The parameters of one stationary process, in the user's units.
struct ProcessParameters {
  Kernel kernel = Kernel::gaussian;
  /// 0 for an input that never varied.
  Vector theta;
  /// Empty unless the kernel is `power_exponential`.
  Vector power;
  /// Only for an `_anova` kernel.
  std::optional<double> interaction;
  double variance = 0.0;
  double nugget = 0.0;
  /// Of 1, x₁ … x_d, then xᵢxⱼ for i ≤ j, and so on; or of the custom columns.
  Vector trend_coefficients;
  /// Restricted if the objective is `reml`.
  double log_likelihood = 0.0;
};

/// Simple, ordinary and universal Kriging of one output.
class SIMKRIG_API Kriging : public Model {
 public:
  /// `x` is n × d and `y` has n values.
  static Kriging fit(const View& x, const View& y, const KrigingOptions& options = {},
                     const Control& control = {});
  /// With a known noise variance for each run, or one for all.
  static Kriging fit_noisy(const View& x, const View& y, const View& noise_variance,
                           const KrigingOptions& options = {}, const Control& control = {});
  explicit Kriging(const Model& model) : Model(model, "kriging") {}

  /// This model with more runs and the same covariance parameters, in O(n²) a run.
  Kriging update(const View& x, const View& y, const View& noise_variance = {},
                 const Control& control = {}) const;
  ProcessParameters process() const;
  /// The derivative of the log-likelihood in each ln θⱼ, with the other parameters held. It factors
  /// the matrix afresh, as one step of the search does.
  Vector log_likelihood_gradient(const Control& control = {}) const;
};

}  // namespace simkrig
