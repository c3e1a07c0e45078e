// Warm-started refits to other observations at the same points.
#pragma once

#include "process/exact.hpp"

namespace simkrig::detail {

/// The estimate for the scaled observations in `data`, searched from the plan's start. Throws if
/// the search finds no finite likelihood.
Vec reestimate(const Dataset& data, const SearchPlan& warm, Workers& workers);
/// The process at a packed estimate, with the jitter that the search used.
ExactProcessPtr condition(const ProblemPtr& problem, const SearchPlan& plan, const Vec& packed,
                          Workers& workers);

/// Runs body(sample, workers) for each sample, in parallel unless that would call a custom basis.
/// Returns, for each, the message of the `Error` that it threw, if any.
std::vector<std::string> for_each_sample(const Problem& problem, Index count, Workers& workers,
                                         const std::function<void(Index, Workers&)>& body);
void check_sample_range(Index first, Index count);

}  // namespace simkrig::detail
