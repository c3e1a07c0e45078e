// The largest sizes that the library accepts. Each is itself allowed. Input past one is refused
// with `Error` before any large allocation, except where a comment says otherwise.
#pragma once

#include "simkrig/array.hpp"

namespace simkrig::limits {

/// Columns of x.
inline constexpr Index kInputs = 1000;
/// Levels of one categorical input.
inline constexpr Index kLevels = 1000;
/// Columns of y.
inline constexpr Index kOutputs = 1000;
/// Outputs that share one covariance matrix, and those of a `GaussianProcess`. Independent models
/// may have `kOutputs`, and so may separable ones with no gaps, nuggets or fixed mixing.
inline constexpr Index kJointOutputs = 40;
/// Probabilities in one quantile model.
inline constexpr Index kQuantiles = 40;
/// Values in one curve or field.
inline constexpr Index kCurveValues = 4'000'000;
/// Principal components of a model of curves. With over 400,000 values there is room in the model
/// file for fewer.
inline constexpr Index kComponents = 100;
/// Numbers in the tables of an exported C file.
inline constexpr Index kExportedNumbers = 5'000'000;
/// Objectives of one search.
inline constexpr Index kObjectives = 20;
/// Runs of one search.
inline constexpr Index kSearchRuns = 1'000'000;
/// Distinct points tied by common random numbers.
inline constexpr Index kCommonPoints = 2000;
/// Points in a robust model that has `max_rc` or `max_mse`, or that is asked for a Pareto curve.
inline constexpr Index kSpectralPoints = 4000;
/// Points in a maximin design, existing ones included. Designs are made from Python.
inline constexpr Index kDesignPoints = 5000;
/// Bootstrap samples, such as `ShapeOptions::max_samples`.
inline constexpr Index kSamples = 10'000'000;
/// Runs to allocate in one call of `ReplicatedModel::allocate`.
inline constexpr Index kBudget = 1'000'000'000;
/// Rows of a training table, replications included.
inline constexpr Index kRuns = 50'000'000;
/// Observations in one exact fit, which holds 12 n² bytes. Grouped replications count once, and
/// each output of a joint covariance matrix counts separately. Also rows in an empirical variogram.
inline constexpr Index kExactPoints = 20'000;
/// Not a refusal: past this many observations, `Approximation::automatic` is Vecchia's.
inline constexpr Index kAutomaticExactPoints = 5000;
/// Points times outputs in a joint covariance or sample.
inline constexpr Index kJointPoints = 10'000;
/// Numbers in one result. Ask for a larger one in parts.
inline constexpr Index kResultValues = 1'000'000'000;
/// Terms of a polynomial trend, or columns of a custom one.
inline constexpr Index kTrendTerms = 2000;
/// `Control::n_threads`.
inline constexpr Index kThreads = 1024;
/// Bytes in a model file. Loading a larger one throws `FormatError`.
inline constexpr Index kFileBytes = Index{512} * 1024 * 1024;
/// Depth of JSON arrays and objects. Loading a deeper model file throws `FormatError`.
inline constexpr int kFileNesting = 32;

}  // namespace simkrig::limits
