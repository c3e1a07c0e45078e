// What another run is expected to gain, and where it gains most.
#pragma once

#include <cmath>

#include "simkrig/model.hpp"

namespace simkrig {

/// ln E max(gap − std·Z, 0) for a standard normal Z. Finite however negative gap / std is; at
/// std = 0 it is the limit, ln max(gap, 0).
SIMKRIG_API double log_expected_improvement(double gap, double std);

enum class Gain {
  expected,   ///< expected improvement (Jones et al.)
  augmented,  ///< the same, discounted for the run's noise (Huang et al.)
  quantile,   ///< expected improvement of a quantile of the prediction (Picheny et al.)
  modified,   ///< with the variance that noise-free runs would leave (Quan et al.)
};

/// Another output, which must lie between two values.
struct OutputConstraint {
  Model model;
  double lower = -HUGE_VAL;
  double upper = HUGE_VAL;
};

struct AcquisitionOptions {
  Gain gain = Gain::expected;
  bool maximize = false;
  /// The value to improve on. Without one, only the chance of meeting the constraints counts.
  std::optional<double> target;
  /// The variance of the next observation's noise, after any transform.
  double noise_variance = 0;
  /// For `Gain::quantile`.
  double level = 0.9;
  /// Points that are being simulated, which are treated as known. None may repeat a noise-free run.
  Matrix pending;
  std::vector<OutputConstraint> constraints;
};

/// The logarithm of the gain times the chance of meeting the constraints. The models are Kriging,
/// stochastic or intrinsic ones.
class SIMKRIG_API Acquisition {
 public:
  Acquisition(const Model& model, const AcquisitionOptions& options, const Control& control = {});

  Vector value(const View& x, const Control& control = {}) const;
  /// m × d.
  Matrix gradient(const View& x, const Control& control = {}) const;
  /// The local maximum reached from each start. An input whose bounds are equal does not move.
  Matrix climb(const View& starts, const Vector& lower, const Vector& upper,
               const Control& control = {}) const;

  class Terms;

 private:
  std::shared_ptr<const Terms> terms_;
};

}  // namespace simkrig
