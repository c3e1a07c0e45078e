// Gradients in a fit: how many it can take, and whether they are exact.
#pragma once

#include "fitting/candidate.hpp"

namespace simkrig::detail {

/// Forgets the slopes that only repeat those of a run that is all but at the same point.
void drop_echoes(Runs& runs);

/// Forgets the slopes of some runs if an automatic approximation would be needed for them all, and
/// then gives a warning. Throws where none can be used.
std::optional<std::string> limit_slopes(Runs& runs, Approximation approximation);

/// The fit of runs whose slopes may be noisy, as the data decide. `fit` keeps the noise that it is
/// given.
Candidate choose_slope_noise(const Runs& runs, const ProblemOptions& layout,
                             const ProcessOptions& options,
                             const std::function<Candidate(const Runs&)>& fit, Workers& workers);

/// Says how noisy the slopes were found to be, and warns if they are of little use.
void report_slope_noise(const ConditionedProcess& fitted, const Names& names, Report& report);

}  // namespace simkrig::detail
