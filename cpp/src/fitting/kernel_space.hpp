// The bounds and starts of a stationary kernel's own parameters.
#pragma once

#include "covariance/stationary.hpp"
#include "data/problem.hpp"
#include "search/landscape.hpp"

namespace simkrig::detail {

/// Without the variance and the nuggets.
struct KernelSpace {
  std::shared_ptr<const Stationary> prototype;
  Box box;
  /// From long ranges to short ones, the same for every input.
  std::vector<Vec> starts;
  /// Random ones.
  std::vector<Vec> extra_starts;
};

KernelSpace kernel_space(const Problem& problem, const ProcessOptions& options, Kernel kernel);

/// Of a setting that has one value for all inputs, or one for each.
inline double for_input(const Vector& values, Index column) {
  return values[values.size() == 1 ? 0 : column];
}

}  // namespace simkrig::detail
