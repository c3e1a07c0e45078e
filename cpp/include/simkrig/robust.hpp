// Robust Kriging, after Siem and den Hertog. A prediction is a weighted sum of the outputs, and
// the weights' norm, rc, says how much it magnifies errors in them (see `Robustness`). This model
// gives up some mean squared error (MSE) for a smaller rc. model.hpp has the shared rules.
//
//   RobustOptions options;
//   options.max_rc = 1.0;
//   const RobustKriging model = RobustKriging::fit(x, y, options);
//   const Vector mean = model.predict(points);
//   const Vector rc = model.robustness(points).rc;
#pragma once

#include "simkrig/kriging.hpp"

namespace simkrig {

/// At most one of `rho`, `max_rc` and `max_mse` is set, or the fit throws. With none, ρ is
/// estimated by likelihood, as the errors' variance. The MSE is in the units of y², and under
/// `Transform::log` both it and rc are those of ln y.
struct RobustOptions {
  /// The plain model whose weights are changed. The fit is always exact, and `vecchia` throws.
  KrigingOptions model;
  /// Minimise MSE + ρ · rc². Not negative; 0 is plain Kriging. In the units of y² for additive
  /// errors, and without units for multiplicative ones.
  std::optional<double> rho;
  /// Minimise the MSE with rc at most this, at each point. Positive. With a constant trend and
  /// additive errors, no weights have rc below 1/√n.
  std::optional<double> max_rc;
  /// Minimise rc with the MSE at most this, at each point. Positive.
  std::optional<double> max_mse;
  /// The errors that rc is about; pass the same to `robustness`. `multiplicative` throws under
  /// `Transform::log`, and if ρ and a nugget are both to be estimated.
  Errors errors = Errors::additive;
};

/// From the plain predictor to the regression on the trend: rc falls and the MSE rises. Under
/// `Transform::log` both are those of ln y.
struct ParetoCurve {
  /// For the model's own kind of `errors`.
  Vector rc;
  /// The least MSE for each rc.
  Vector mse;
};

/// Kriging whose weights magnify errors in the runs less. Its variance is the true MSE of those
/// weights: for exact runs, unless ρ was estimated, when the errors are part of the model.
///
/// Whether `max_rc` or `max_mse` can be met depends on the point. A query at a point where it
/// cannot throws, giving the least bound that can. Cross-validation instead takes the nearest
/// weights that exist.
class SIMKRIG_API RobustKriging : public Model {
 public:
  /// As `Kriging::fit`. Also throws if `max_rc` cannot be met at the runs themselves, or if either
  /// bound is set for over `limits::kSpectralPoints` points.
  static RobustKriging fit(const View& x, const View& y, const RobustOptions& options = {},
                           const Control& control = {});
  /// The same with a size sᵢ for each run's error: n × 1 or one value, not negative and not all 0.
  /// Then rc is ‖s ∘ c‖₂, here and in `robustness`: the largest move for errors δ with
  /// Σ (δᵢ / sᵢ)² ≤ 1. Sizes are in the units of y, or shares of y for multiplicative errors; rc is
  /// in the units of y, and ρ has none. An estimated ρ makes ρ sᵢ² the variance of error i, and
  /// throws if a nugget is to be estimated too. A new run has the root mean square of the sizes.
  static RobustKriging fit_with_error_sizes(const View& x, const View& y, const View& error_size,
                                            const RobustOptions& options = {},
                                            const Control& control = {});
  /// Recovers the type of a loaded model. Throws unless its kind is "robust".
  explicit RobustKriging(const Model& model) : Model(model, "robust") {}

  /// The trade-off at the one row of `x` (1 × d), in `n_points` entries evenly spaced in rc. Throws
  /// unless `n_points` is from 2 to 100,000, or if the model is past `limits::kSpectralPoints`.
  ParetoCurve pareto(const View& x, Index n_points = 50, const Control& control = {}) const;
};

}  // namespace simkrig
