// A local maximum of a criterion.
#pragma once

#include "optimise/criterion.hpp"

namespace simkrig::detail {

/// Where a climb may go.
struct Terrain {
  Box box;
  /// Known limits, of which only the excesses count; empty for none.
  Program limits{};
};

/// The peak that is reached from a start in the box. It may break the limits slightly.
Vec climb(const Criterion& criterion, const Terrain& terrain, const Vec& start, Workers& workers);

/// The best predicted point near a start, with each constraint held a deviation inside its limits.
/// Where the models are nearly sure, the criterion is a needle beside this point.
Vec predicted_optimum(const Criterion& criterion, const Terrain& terrain, const Vec& start,
                      Workers& workers);

}  // namespace simkrig::detail
