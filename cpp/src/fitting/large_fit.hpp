// Estimation under the Vecchia approximation.
#pragma once

#include "fitting/fit_result.hpp"

namespace simkrig::detail {

/// Starts from an exact fit to a subset; or from `like`, keeping its kernel, unless that is null.
FitResult fit_vecchia(const ProblemPtr& problem, const ProcessOptions& options,
                      const ConditionedProcess* like, Workers& workers);

}  // namespace simkrig::detail
