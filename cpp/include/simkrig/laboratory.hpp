#pragma once

#include "simkrig/options.hpp"

namespace simkrig {

/// A known Gaussian process with k outputs, y = mean + A z, to test methods on.
struct SIMKRIG_API GaussianProcess {
  /// Any kernel that has θ as its only parameter.
  Kernel kernel = Kernel::gaussian;
  /// k × d: a row for each of the independent processes z.
  Matrix theta;
  /// A, k × k.
  Matrix mixing;
  Vector mean;

  /// Entry i·k + g is output g at point i.
  Matrix covariance(const View& x) const;
  /// A draw a column, with rows as in `covariance`.
  Matrix sample(const View& x, Index n_samples, std::uint64_t seed,
                const Control& control = {}) const;
};

}  // namespace simkrig
