// A Gaussian process whose parameters are known, as a source of test data: draw outputs from it,
// fit a model to them, and compare the result with the truth. The notation is that of model.hpp.
#pragma once

#include "simkrig/options.hpp"

namespace simkrig {

/// A known Gaussian process with k outputs, y = mean + A z, where z holds k independent processes
/// of unit variance. `theta`, `mixing` and `mean` have no defaults and must all be set. Each call
/// checks them, and throws if their shapes disagree or a value is out of range or not finite.
struct SIMKRIG_API GaussianProcess {
  /// Any kernel that has θ as its only parameter: not `automatic`, `power_exponential` or `_anova`.
  Kernel kernel = Kernel::gaussian;
  /// k × d, a row for each z, with k from 1 to `limits::kJointOutputs`. Not negative.
  Matrix theta;
  /// A, k × k. The outputs at one point have covariance A Aᵀ.
  Matrix mixing;
  /// The constant mean of each of the k outputs.
  Vector mean;

  /// Of the outputs at `x` (m × d): mk × mk, where entry i·k + g is output g at point i. Throws for
  /// a bad `x`, as a model's query does, or if mk is past `limits::kJointPoints`.
  Matrix covariance(const View& x) const;
  /// Independent draws, a column each: mk × `n_samples`, with rows as in `covariance`. The same
  /// seed gives the same draws. Throws as `covariance` does, and unless `n_samples` is at least 1.
  Matrix sample(const View& x, Index n_samples, std::uint64_t seed,
                const Control& control = {}) const;
};

}  // namespace simkrig
