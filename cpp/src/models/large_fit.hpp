// Estimation under the Vecchia approximation.
#pragma once

#include "models/estimation.hpp"

namespace simkrig::detail {

/// Starts from an exact fit to a subset; or from `like`, keeping its kernel, unless that is null.
Fit fit_vecchia(const ProblemPtr& problem, const ProcessOptions& options, const Fitted* like,
                Workers& workers);

}  // namespace simkrig::detail
