// Estimation under the Vecchia approximation.
#pragma once

#include "fitting/fit_result.hpp"

namespace simkrig::detail {

/// The observations on which the exact layer's parameters are searched.
Indices pilot_of(const Dataset& data);
/// Searches those from `start`.
SearchedPlan search_pilot(const Problem& problem, const SearchPlan& start, Workers& workers);

/// `pilot` has the exact layer's parameters.
FitResult fit_vecchia(const ProblemPtr& problem, SearchedPlan pilot, const ProcessOptions& options,
                      Workers& workers);

}  // namespace simkrig::detail
