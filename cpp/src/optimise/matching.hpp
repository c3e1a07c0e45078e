// Which pending point a result belongs to.
#pragma once

#include "optimise/region.hpp"

namespace simkrig::detail {

/// As `Planner::match`.
Indices match_pending(const Region& region, const Mat& points, const Mat& pending,
                      Vector& rounding);

}  // namespace simkrig::detail
