// `Outliers::automatic`.
#pragma once

#include "fitting/fit_result.hpp"

namespace simkrig::detail {

using FitRuns = std::function<FitResult(const Runs& runs)>;

/// Fits one output without its wild runs, which the report names. `screen` is a quick fit with a
/// nugget, whose largest errors are the suspects. Each is then judged by a `fit` that has not seen
/// it.
FitResult fit_without_wild_runs(const Runs& runs, const FitRuns& screen, const FitRuns& fit,
                                Workers& workers);

/// Sets the report's outliers, and says so in its warnings and its choices.
void report_wild_runs(const Indices& rows, Report& report);

}  // namespace simkrig::detail
