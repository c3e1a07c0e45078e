#pragma once

#include "kinds/quantile/estimates.hpp"

namespace simkrig::detail {

/// Adds the covariances between the errors of different points' estimates, which share random
/// numbers. `replications` has the correlation of their means, and `table` has the runs.
void add_common_noise(Runs& estimates, const Replications& replications, const Table& table,
                      const QuantileOptions& options);

}  // namespace simkrig::detail
