// Where a step looks: everywhere, beside the best run, or in another basin.
#pragma once

#include "optimise/outlook.hpp"
#include "optimise/peak.hpp"

namespace simkrig::detail {

/// The peaks of the criterion over the whole region.
Ranking search_everywhere(const Step& step, const Outlook& outlook, const Taken& taken,
                          Index count);

/// The default for one deterministic objective. Every other step stays beside the best run; once
/// its basin is used up, most go to the next. It gives no point on a step that should look
/// everywhere.
Ranking search_nearby(const Step& step, const Outlook& outlook, Index runs_left);

/// While too few runs have worked to fit a model: a step out from the best of them, short of the
/// nearest failures. No point if that cannot be done.
Mat step_outwards(const Step& step);

}  // namespace simkrig::detail
