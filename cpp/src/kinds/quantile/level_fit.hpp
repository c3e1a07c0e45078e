// Fitting the estimates of one quantile, alone or with the means.
#pragma once

#include "fitting/fit_result.hpp"
#include "simkrig/quantile.hpp"

namespace simkrig::detail {

/// `runs` has the quantiles, and for the joint model the means too.
FitResult fit_level(const Runs& runs, const QuantileOptions& options, Workers& workers);
/// The plan that ended in such a fit.
SearchPlan plan_of_level(const ConditionedProcess& fitted, const QuantileOptions& options);

}  // namespace simkrig::detail
