// Stochastic Kriging: the mean of a random simulation, from replications whose noise varies from
// point to point; and where to spend further runs. model.hpp has the queries and the shared rules.
//
//   const StochasticKriging model = StochasticKriging::fit(x, y);  // a row for each run
//   const Interval of_mean = model.predict_interval(points);
//   const Vector variance_of_a_run = model.predict_noise(points);
//   const std::vector<Index> further_runs = model.allocate(500);
#pragma once

#include "simkrig/kriging.hpp"

namespace simkrig {

/// Where the noise variance at a simulated point comes from. `Model::predict_noise` uses the second
/// model either way.
enum class NoiseEstimate {
  /// A second Kriging model, of the log variance. Steadier when points have few runs.
  smoothed,
  /// The point's own sample variance; the second model only for a point run once.
  sample,
};

/// What further runs are meant to achieve.
enum class AllocationRule {
  /// The least integrated mean squared prediction error over the points' bounding box.
  imspe,
  /// The best chance of picking the point with the least mean.
  ocba,
  /// As `imspe`, by the published formula for a budget so large that no noise is left. It suits
  /// evenly spaced points only: elsewhere it can do far worse than equal shares.
  imspe_limit,
};

/// The settings of `ReplicatedModel::allocate`.
struct AllocationOptions {
  AllocationRule rule = AllocationRule::imspe;
  /// For `ocba`: the best point has the greatest mean.
  bool maximize = false;
  /// What each proposed point gets at least: 0 to `limits::kBudget`. Old points may get nothing.
  /// A quantile model raises it to the runs that its estimates need.
  Index min_runs = 2;
  /// The one output that counts. Without it `imspe` adds all the outputs' errors, each relative to
  /// its spread, and `ocba` throws if there are several.
  std::optional<Index> output{};
};

/// A model of replicated random output. Rows are runs of one point only if their inputs are exactly
/// equal. `x()` holds the distinct points, in the order in which they first appear, and `y()` their
/// means, which are geometric means under `Transform::log`.
class SIMKRIG_API ReplicatedModel : public Model {
 public:
  /// Throws unless `model` is a stochastic or a quantile one, or an intrinsic or a multi one that
  /// was fitted to replications.
  explicit ReplicatedModel(const Model& model);

  /// Further runs for each row of `x()`, then of `proposed`. They sum to `budget`, and bring the
  /// totals as close to the rule's shares as the runs already made allow. `proposed` holds new
  /// points (m × d), which are judged by their predicted mean and noise; it may be empty.
  ///
  /// Throws if `budget` is negative, past `limits::kBudget` or under m · `min_runs`, or if a
  /// proposed point repeats another or a row of `x()`.
  std::vector<Index> allocate(Index budget, const View& proposed = {},
                              const AllocationOptions& options = {},
                              const Control& control = {}) const;
};

/// `ProcessOptions` describe the model of the mean. The noise model has no settings of its own.
struct StochasticOptions : ProcessOptions {
  NoiseEstimate noise = NoiseEstimate::smoothed;
  /// With `log`, each run is transformed before the runs are averaged.
  Transform transform = Transform::none;
  /// Its sizes count distinct points, not runs.
  Approximation approximation = Approximation::automatic;
};

/// Kriging of a random simulation's mean, with noise that varies from point to point. The mean of
/// nᵢ runs has noise variance Vᵢ / nᵢ, where Vᵢ is that of one run, so the model smooths the means.
class SIMKRIG_API StochasticKriging : public ReplicatedModel {
 public:
  /// A row a run, in any order. Points may have different numbers of runs, even one. If none has
  /// two, the noise is judged from residuals alone, with a warning.
  static StochasticKriging fit(const View& x, const View& y, const StochasticOptions& options = {},
                               const Control& control = {});
  /// Runs with the same `replication` number (n × 1) used common random numbers, so their noise is
  /// correlated. Empty is the same as `fit`. Throws if a point has the same number twice, or if
  /// there are over `limits::kCommonPoints` points.
  static StochasticKriging fit_common(const View& x, const View& y, const View& replication,
                                      const StochasticOptions& options = {},
                                      const Control& control = {});
  /// A row a point; rows with equal inputs are pooled. `mean` is n × 1, and `variance` and `count`
  /// are n × 1 or one value for all. `variance` is the sample variance of one run, not of the mean,
  /// and is ignored where `count` is 1. Throws if it is negative, if a count is not a whole number
  /// of at least 1, or if `options` has a transform.
  static StochasticKriging fit_summary(const View& x, const View& mean, const View& variance,
                                       const View& count, const StochasticOptions& options = {},
                                       const Control& control = {});
  /// Recovers the type of a loaded model. Throws unless its kind is "stochastic".
  explicit StochasticKriging(const Model& model) : ReplicatedModel(Model(model, "stochastic")) {}

  /// The parameters of the model of the mean. Its nugget is 0: see `predict_noise` instead.
  ProcessParameters process() const;
};

}  // namespace simkrig
