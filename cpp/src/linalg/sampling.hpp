#pragma once

#include <cstdint>

#include "support/dense.hpp"
#include "support/workers.hpp"

namespace simkrig::detail {

/// Normal draws, a column each. The covariance may be singular or, by rounding, slightly
/// indefinite. Draw s depends on the seed and on s, but not on how many there are.
Mat draw_normal(const Vec& mean, const Mat& covariance, Index count, std::uint64_t seed,
                Workers& workers);

}  // namespace simkrig::detail
