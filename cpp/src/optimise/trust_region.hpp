// A step that stays beside one run.
#pragma once

#include "optimise/outlook.hpp"
#include "optimise/peak.hpp"

namespace simkrig::detail {

/// The peak of the improvement on a feasible run, in a box about it. The box reaches as far as the
/// run's nearest neighbours do, so it shrinks as steps fail, and grows as they lead away. Given
/// runs enough, the objective has a model of its own there, on axes that follow its valley.
Ranking search_beside(const Step& step, Outlook outlook, Index anchor);

}  // namespace simkrig::detail
