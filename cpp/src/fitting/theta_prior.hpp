#pragma once

#include "covariance/stationary.hpp"
#include "likelihood/search_plan.hpp"

namespace simkrig::detail {

/// A weak prior on one kernel's log θ on the unit cube, and on its log w if it has one.
Prior theta_prior(const KernelSlices& slices);

}  // namespace simkrig::detail
