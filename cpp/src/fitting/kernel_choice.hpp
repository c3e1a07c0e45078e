// `Kernel::automatic`.
#pragma once

#include "fitting/fit_result.hpp"

namespace simkrig::detail {

/// Searches the options' kernel, or the one that the data favour.
SearchedPlan search_kernels(const Problem& problem, const ProcessOptions& options,
                            Workers& workers);
/// The same on some of the problem's observations, to the given tolerance.
SearchedPlan search_kernels(const Problem& problem, const Dataset& data,
                            const ProcessOptions& options, double tolerance, Workers& workers);
/// The automatic choice once more, for a problem whose scales have moved since `earlier` won it.
/// It starts from that estimate, and is only as precise as comparing kernels needs.
SearchedPlan search_kernels_again(const Problem& problem, const ProcessOptions& options,
                                  const SearchedPlan& earlier, Workers& workers);

}  // namespace simkrig::detail
