// The conditional value at risk: the mean of the runs beyond the α quantile, on the side away from
// the median. That is the upper tail for α ≥ ½.
#pragma once

#include "support/dense.hpp"

namespace simkrig::detail {

/// The mean of the sample's own quantile function over the tail.
double tail_mean(const Vec& sorted, double share);
/// The same without its bias of order 1/n. It takes at least two runs.
double unbiased_tail_mean(const Vec& sorted, double share);
/// How far each run lies into the tail, or 0; negative in the lower one.
Vec tail_excess(const Vec& runs, double quantile, double share);

}  // namespace simkrig::detail
