// How well a model's unknown inputs explain some measurements. It has no Eigen, for the bindings.
#pragma once

#include "simkrig/curves.hpp"

namespace simkrig::detail {

/// From e experiments on a system that has k outputs, or k values in its curve.
struct Measurements {
  /// e × d: each experiment's known inputs, with NaN in the columns of the unknown ones.
  Matrix known;
  /// e × k, with NaN where nothing was measured; and the deviations of their errors.
  Matrix observed;
  Matrix deviation;
  /// Empty, or for each of the k: the deviation of the simulation's own error, in its units. That
  /// is a smooth process over the known inputs and along a curve, and is independent between
  /// outputs.
  Vector discrepancy{};
  /// Whether the model's noise is part of a measurement. A curve's always is.
  bool has_noise = true;
};

/// The measurements are normal about the prediction. Their covariance is the sum of their own, the
/// model's and the discrepancy's. A transform is linearised.
class SIMKRIG_API Likelihood {
 public:
  struct Values {
    Vector log_density;
    /// The squared length of the whitened misfit.
    Vector chi_square;
  };

  Likelihood(const Model& model, const Measurements& measurements);
  Likelihood(const CurveKriging& model, const Measurements& measurements);

  /// A row of `unknown` has the unknown inputs in the order of their columns, and then a factor for
  /// the discrepancy. A row at which the model overflows has a density of 0.
  Values at(const View& unknown, const Control& control) const;

  class Parts;

 private:
  std::shared_ptr<const Parts> parts_;
};

}  // namespace simkrig::detail
