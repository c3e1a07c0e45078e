// Which levels of a categorical input are alike.
#pragma once

#include "fitting/candidate.hpp"

namespace simkrig::detail {

/// Whether some input has three levels or more, and runs enough at each to place them.
bool can_place_levels(const Problem& problem);

/// Gives the levels of each such input one learnt axis, or two, where that earns its price. Their
/// common distance stays beside those. The evaluations of all the searches are added up.
Candidate place_levels(Candidate best, const ProcessOptions& options, Workers& workers);

/// `inputs`, with the axes of `other`.
InputMap with_positions(InputMap inputs, const InputMap& other, const InputKinds& kinds);

}  // namespace simkrig::detail
