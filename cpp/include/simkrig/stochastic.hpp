#pragma once

#include "simkrig/kriging.hpp"

namespace simkrig {

/// Where the noise variance at a simulated point comes from.
enum class NoiseEstimate {
  smoothed,  ///< a second Kriging model, of the log variance
  sample,    ///< the point's own sample variance; the second model only for a point run once
};

enum class AllocationRule {
  imspe,  ///< the least integrated mean squared prediction error
  ocba,   ///< the best chance of picking the point with the least mean
};

struct AllocationOptions {
  AllocationRule rule = AllocationRule::imspe;
  /// For `ocba`: the best point has the greatest mean.
  bool maximize = false;
  /// What each proposed point gets at least.
  Index min_runs = 2;
};

/// A model of replicated random output. `x()` holds the distinct points, in the order in which they
/// first appear, and `y()` their means.
class SIMKRIG_API ReplicatedModel : public Model {
 public:
  /// Throws unless the model was fitted to replications.
  explicit ReplicatedModel(const Model& model);

  /// Further runs for each row of `x()`, then of `proposed`. They sum to `budget`, and bring the
  /// totals as close to the rule's shares as the runs already made allow.
  std::vector<Index> allocate(Index budget, const View& proposed = {},
                              const AllocationOptions& options = {},
                              const Control& control = {}) const;
};

struct StochasticOptions : ProcessOptions {
  NoiseEstimate noise = NoiseEstimate::smoothed;
  Transform transform = Transform::none;
  Approximation approximation = Approximation::automatic;
};

/// Kriging of a random simulation's mean, with noise that varies from point to point.
class SIMKRIG_API StochasticKriging : public ReplicatedModel {
 public:
  /// A row a run.
  static StochasticKriging fit(const View& x, const View& y, const StochasticOptions& options = {},
                               const Control& control = {});
  /// Runs with the same `replication` number used common random numbers.
  static StochasticKriging fit_common(const View& x, const View& y, const View& replication,
                                      const StochasticOptions& options = {},
                                      const Control& control = {});
  /// A row a point. `variance` is that of one run, and is ignored where `count` is 1.
  static StochasticKriging fit_summary(const View& x, const View& mean, const View& variance,
                                       const View& count, const StochasticOptions& options = {},
                                       const Control& control = {});
  explicit StochasticKriging(const Model& model) : ReplicatedModel(Model(model, "stochastic")) {}

  ProcessParameters process() const;
};

}  // namespace simkrig
