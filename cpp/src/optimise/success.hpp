// Where runs succeed.
#pragma once

#include "optimise/criterion.hpp"
#include "optimise/region.hpp"

namespace simkrig::detail {

/// The chance that a run succeeds, from runs at distinct places that did and that did not. It is
/// that a smooth latent process is positive, so the edge between near runs can be sharp.
Chance chance_of_success(const Region& region, const Mat& worked, const Mat& failed,
                         Workers& workers);

}  // namespace simkrig::detail
