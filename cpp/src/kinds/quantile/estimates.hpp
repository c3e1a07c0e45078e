#pragma once

#include "data/replications.hpp"
#include "simkrig/quantile.hpp"

namespace simkrig::detail {

/// Columns of the joint model's table.
constexpr Index kOfQuantile = 0;
constexpr Index kOfMean = 1;

/// Enough to expect a run beyond the quantile.
double shortest_section(double quantile);

/// The estimates at `options.quantile` and the means, with a 2 × 2 block of noise at each point.
/// Throws, naming the point, if one has too few runs.
Runs quantile_estimates(const Replications& replications, const QuantileOptions& options,
                        Workers& workers);

/// Between the errors of the two estimates at each point of such a table.
Vec noise_correlation(const Runs& estimates);

}  // namespace simkrig::detail
