// `Warp::automatic`, and the positions of levels: the scales on which a problem is best modelled.
#pragma once

#include "fitting/candidate.hpp"

namespace simkrig::detail {

/// Whether these options let a fit bend its scales.
bool allows_bends(const ProcessOptions& options);

/// The problem on the scales that the options allow and its data favour, with its kernel searched:
/// on the `pilot` observations if there are any, and otherwise on all.
Candidate choose_scales(const ProblemPtr& problem, const ProcessOptions& options,
                        bool may_bend_output, const Indices& pilot, Workers& workers);

}  // namespace simkrig::detail
