// Kriging of one output: the model to start with for a deterministic simulation, or for one whose
// noise is known or the same everywhere. model.hpp has the queries and the rules of every fit.
//
//   KrigingOptions options;
//   options.trend = Trend::polynomial(1);
//   const Kriging model = Kriging::fit(x, y, options);
//   const Prediction at = model.predict_with_std(points);
//   const Interval interval = model.predict_interval(points, 0.95);
#pragma once

#include "simkrig/model.hpp"

namespace simkrig {

/// The defaults choose a kernel, estimate its parameters by REML, and interpolate the runs.
struct KrigingOptions : ProcessOptions {
  /// Noise that all runs have, in addition to any `noise_variance`.
  Nugget nugget;
  /// With `log`, the mean, variance, nugget and noise are those of ln y.
  Transform transform = Transform::none;
  Approximation approximation = Approximation::automatic;
  /// Robust and shape models throw unless this is `keep`.
  Outliers outliers = Outliers::keep;
};

/// The parameters of one stationary process, whether estimated or fixed, in the user's units. Under
/// `Transform::log` they describe ln y. A learnt warp maps its range onto itself, so they keep
/// their units, but describe the warped values.
struct ProcessParameters {
  /// The kernel in use; never `automatic`.
  Kernel kernel = Kernel::gaussian;
  /// d values, as in `Kernel`. 0 for an input that never varied, unless θ was fixed. For a
  /// categorical input, the mean r² between two of its levels.
  Vector theta;
  /// d exponents if the kernel is `power_exponential`, and otherwise empty.
  Vector power;
  /// The w of an `_anova` kernel, and otherwise unset.
  std::optional<double> interaction;
  /// The process variance σ², in the units of y².
  double variance = 0.0;
  /// The nugget's variance, in the same units. It leaves out known and replication noise.
  double nugget = 0.0;
  /// Of 1, x₁ … x_d, then xᵢxⱼ for i ≤ j, and so on; or of the custom columns; or the known mean.
  Vector trend_coefficients;
  /// At these parameters, without any prior. Restricted if the objective is `reml`. It has a learnt
  /// warp's Jacobian, so it can be compared with a plain fit's.
  double log_likelihood = 0.0;
};

/// Simple, ordinary and universal Kriging of one output: y = trend + a stationary Gaussian process,
/// plus any noise. Without noise it interpolates the runs, and merges exact repeats.
class SIMKRIG_API Kriging : public Model {
 public:
  /// `x` is n × d and `y` has n values. Estimates whatever `options` leaves open.
  static Kriging fit(const View& x, const View& y, const KrigingOptions& options = {},
                     const Control& control = {});
  /// With a known noise variance for each run (n × 1), or one for all (1 × 1). It is in the units
  /// of y², or of (ln y)² under `Transform::log`, and throws if negative. Empty is the same as
  /// `fit`.
  static Kriging fit_noisy(const View& x, const View& y, const View& noise_variance,
                           const KrigingOptions& options = {}, const Control& control = {});
  /// Gradient-enhanced Kriging: each known slope is one more observation. `noise_variance` is that
  /// of the values, as in `fit_noisy`. Past `limits::kAutomaticExactPoints` observations, an
  /// automatic approximation drops the slopes of some runs, with a warning. Throws for a kernel
  /// with kinks, and for the Vecchia approximation. The model has no `weights`.
  static Kriging fit_with_gradients(const View& x, const View& y, const Gradients& gradients,
                                    const KrigingOptions& options = {},
                                    const View& noise_variance = {}, const Control& control = {});
  /// Recovers the type of a loaded model. Throws unless its kind is "kriging".
  explicit Kriging(const Model& model) : Model(model, "kriging") {}

  /// A new model with these runs added and the same covariance parameters; this one is unchanged.
  /// The trend is estimated again. An exact fit takes O(n²) a run. The arguments are as in
  /// `fit_noisy`, for the new runs only: with no `noise_variance` they have the old runs' mean one,
  /// with a warning if those differ. The report's other warnings are those that hold for all the
  /// runs. Throws as a fit does, and if a run moves an ignored input.
  Kriging update(const View& x, const View& y, const View& noise_variance = {},
                 const Control& control = {}) const;
  /// The same with the new runs' gradients. Throws unless the model was fitted with some.
  Kriging update_with_gradients(const View& x, const View& y, const Gradients& gradients,
                                const View& noise_variance = {}, const Control& control = {}) const;
  /// The slopes that it was fitted to, and the known variance of each: n × d, or empty if there
  /// were none. A slope is NaN where it was not given, or not used.
  Matrix gradients() const;
  Matrix gradient_variance() const;
  /// The fitted parameters. For a Vecchia fit, the kernel's are those of its exact subset.
  ProcessParameters process() const;
  /// The derivative of the log-likelihood in each ln θⱼ, with the other parameters held: d values,
  /// 0 for an ignored input. It factors the matrix afresh, as one step of the search does. Throws
  /// for a Vecchia fit, or if the likelihood is not finite.
  Vector log_likelihood_gradient(const Control& control = {}) const;
};

}  // namespace simkrig
