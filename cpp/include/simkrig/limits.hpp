// Input past these limits is refused before any large allocation.
#pragma once

#include "simkrig/array.hpp"

namespace simkrig::limits {

inline constexpr Index kInputs = 1000;
inline constexpr Index kOutputs = 1000;
/// Outputs that share one covariance matrix. Separable and independent models may have `kOutputs`.
inline constexpr Index kJointOutputs = 40;
/// Distinct points tied by common random numbers.
inline constexpr Index kCommonPoints = 2000;
/// Points in an ε-constraint robust model or a Pareto curve, and in a maximin design.
inline constexpr Index kSpectralPoints = 4000;
inline constexpr Index kDesignPoints = 5000;
/// Bootstrap samples.
inline constexpr Index kSamples = 10'000'000;
/// Runs to allocate.
inline constexpr Index kBudget = 1'000'000'000;
/// Rows of a training table, replications included.
inline constexpr Index kRuns = 50'000'000;
/// Observations in one exact fit, which holds 12 n² bytes.
inline constexpr Index kExactPoints = 20'000;
/// Past this, `Approximation::automatic` is Vecchia's.
inline constexpr Index kAutomaticExactPoints = 5000;
/// Points in a joint covariance or sample.
inline constexpr Index kJointPoints = 10'000;
/// Numbers in one result.
inline constexpr Index kResultValues = 1'000'000'000;
inline constexpr Index kTrendTerms = 2000;
inline constexpr Index kThreads = 1024;
inline constexpr Index kFileBytes = Index{512} * 1024 * 1024;
inline constexpr int kFileNesting = 32;

}  // namespace simkrig::limits
