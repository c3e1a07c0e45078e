// `Kernel::automatic`.
#pragma once

#include "models/estimation.hpp"

namespace simkrig::detail {

/// A weak prior on the first `inputs` packed parameters, which are log θ on the unit cube.
Prior theta_prior(Index inputs, Kernel kernel);

/// Searches the options' kernel, or the one that the data favour.
Candidate search_kernels(const Problem& problem, const ProcessOptions& options, Workers& workers);

}  // namespace simkrig::detail
