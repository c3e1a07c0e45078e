// What another run is expected to gain, and where it gains most: one step of optimising a
// simulation. The loop of simulating and fitting again is the caller's.
//
//   AcquisitionOptions options;
//   options.target = best_so_far;
//   const Acquisition acquisition(model, options);
//   const Matrix peaks = acquisition.climb(starts, lower, upper);
//   const Vector gains = acquisition.value(peaks);  // simulate the peak with the greatest
#pragma once

#include <cmath>

#include "simkrig/model.hpp"

namespace simkrig {

/// ln E max(gap − std·Z, 0) for a standard normal Z; to minimise, `gap` is the target less the
/// prediction. Finite far into the tail, where the improvement itself underflows. At std = 0, or
/// under 1e-150 of |gap|, it is the limit ln max(gap, 0), which may be −∞. Throws unless both are
/// finite and `std` is not negative.
SIMKRIG_API double log_expected_improvement(double gap, double std);

/// What a run is worth. Below, s² is the prediction's variance and τ² is `noise_variance`.
enum class Gain {
  /// The expected improvement on the target (Jones et al.), for a deterministic simulation.
  expected,
  /// The same, times 1 − τ / √(s² + τ²) to discount for the run's noise (Huang et al.).
  augmented,
  /// The expected improvement of a quantile of the prediction after the run (Picheny et al.).
  quantile,
  /// The expected improvement with the s² that noise-free runs would leave (Quan et al.). Needs a
  /// Kriging, stochastic or intrinsic model.
  modified,
};

/// Another output, whose noise-free response must lie between two values.
struct OutputConstraint {
  /// Any model with one output, and as many inputs as the objective's.
  Model model;
  /// In that output's own units, even under a transform, with lower < upper. Either may be
  /// infinite. Under `Transform::log`, `upper` must be positive, and a `lower` ≤ 0 is no bound.
  double lower = -HUGE_VAL;
  double upper = HUGE_VAL;
};

/// The settings of an `Acquisition`. All but `constraints` are about the objective, and are unused
/// without a `target`.
struct AcquisitionOptions {
  Gain gain = Gain::expected;
  /// Whether an improvement is a value above the target, instead of below it.
  bool maximize = false;
  /// The value to improve on, in the units of y even under a transform: finite, and positive under
  /// `Transform::log`. Without one, only the chance of meeting the constraints counts.
  std::optional<double> target;
  /// The variance of the next observation's noise, after any transform: finite, and not negative.
  /// Used by `Gain::augmented` and `Gain::quantile`, and for `pending` points.
  double noise_variance = 0;
  /// For `Gain::quantile`: strictly between 0 and 1, where higher is more cautious in either
  /// direction of search.
  double level = 0.9;
  /// Points that are being simulated (a row each, d columns), which are treated as known: they
  /// lower the objective's variance near them and leave its mean. None may repeat a noise-free run.
  /// Needs a Kriging, stochastic or intrinsic model.
  Matrix pending;
  /// Taken as independent of each other and of the objective, so their chances multiply.
  std::vector<OutputConstraint> constraints;
};

/// The natural logarithm of the gain times the chance of meeting the constraints; greater is
/// better. The gain is in the units of y, or of ln y under `Transform::log`. With no target and no
/// constraints the value is 0 everywhere.
///
/// It is immutable, cheap to copy, and safe to use from many threads. Points are checked, and calls
/// cancelled, as in model.hpp.
class SIMKRIG_API Acquisition {
 public:
  /// `model` is the objective: any model with one output. Neither it nor `options` need outlive the
  /// result. Throws if an option is out of its range, if a model has several outputs or another
  /// number of inputs, or if `pending` points or `Gain::modified` come with an objective that is
  /// not a Kriging, stochastic or intrinsic model.
  Acquisition(const Model& model, const AcquisitionOptions& options, const Control& control = {});

  /// At each row of `x` (m × d).
  Vector value(const View& x, const Control& control = {}) const;
  /// The derivative of `value` in each input: m × d. Throws if one of the models cannot give
  /// `Model::variance_gradient`.
  Matrix gradient(const View& x, const Control& control = {}) const;
  /// The local maximum of `value` reached from each row of `starts`: m × d, in the same order. A
  /// start outside the bounds is first moved onto them, but an input whose bounds are equal keeps
  /// its value from the start. Throws unless `lower` and `upper` each have d finite values, with
  /// lower ≤ upper, and where `gradient` does.
  Matrix climb(const View& starts, const Vector& lower, const Vector& upper,
               const Control& control = {}) const;

  /// For the library's own use.
  class Terms;

 private:
  std::shared_ptr<const Terms> terms_;
};

}  // namespace simkrig
