// `Kernel::automatic`.
#pragma once

#include "models/estimation.hpp"

namespace simkrig::detail {

/// A weak prior on log θ on the unit cube, which starts at `first` in a packed estimate, and on the
/// log w that may follow it.
Prior theta_prior(Index inputs, Index first, bool has_interaction);

/// Sets the intervals of a noise-free fit from its leave-one-out errors.
void calibrate_by_leave_one_out(Fitted& fitted, Workers& workers);

/// Searches the options' kernel, or the one that the data favour.
Candidate search_kernels(const Problem& problem, const ProcessOptions& options, Workers& workers);
/// The same on some of the problem's observations, to the given tolerance.
Candidate search_kernels(const Problem& problem, const Dataset& data, const ProcessOptions& options,
                         double tolerance, Workers& workers);

}  // namespace simkrig::detail
