// Pareto fronts, and the expected improvement of their hypervolume. Less is better throughout.
#pragma once

#include "optimise/criterion.hpp"
#include "support/random.hpp"

namespace simkrig::detail {

/// The rows that no other dominates, rising in the first column. Of equal rows, the first.
Indices pareto_rows(const Mat& values);

/// A little past the worst values on the front of these runs. Now and then it is far past them, or
/// else the front's ends would hardly move.
Vec default_reference(const Mat& values, Random& random);

/// The expected growth of the volume that `values` dominate below the reference, for independent
/// objectives. Those are modelled on the scales of the `transforms`, and multiplied by `signs`.
/// Past four objectives, one random direction stands for the whole front.
GainFunction hypervolume_gain(const Mat& values, const Vec& reference, const Vec& signs,
                              const std::vector<TransformPtr>& transforms, Random& random);

}  // namespace simkrig::detail
