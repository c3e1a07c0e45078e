// Which of the objective's basins still deserves runs.
#pragma once

#include "optimise/outlook.hpp"

namespace simkrig::detail {

/// The best feasible run that lies at the bottom of a basin which is not yet used up; nothing if
/// there is none. A run belongs to the basin of a better one nearby if the model shows no hill
/// between them. A basin is used up once several of its runs are about as good as its best.
std::optional<Index> best_open_basin(const Step& step, const Belief& objective);

}  // namespace simkrig::detail
