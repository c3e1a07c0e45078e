// Models that are one process fitted to one output: Kriging, stochastic and intrinsic ones.
#pragma once

#include "data/replications.hpp"
#include "fitting/noise_model.hpp"
#include "model/state.hpp"
#include "simkrig/stochastic.hpp"

namespace simkrig::detail {

/// With a model of the variance between the points.
struct RunNoise : RunCounts {
  NoiseModel model;

  Record write() const {
    return Record::object({{"count", count}, {"variance", variance}, {"model", model.write()}});
  }
};

struct SingleProcess {
  RecipePtr recipe;
  ProcessPtr process;
  /// Empty unless the data were replications.
  std::optional<RunNoise> runs{};
  /// The part of the known noise that the user gave as a nugget.
  double fixed_nugget = 0;
};

/// Throws, saying that `job` needs one, unless the model is a single process.
const SingleProcess& single_process_of(const Model& model, const char* job);

StatePtr single_process_state(ModelInfo info, SingleProcess parts);
/// `process` has been read from `state` already.
StatePtr read_single_process(ModelInfo info, RecipePtr recipe, const ProcessPtr& process,
                             const Record& state, Workers& workers);

/// Fits a row a run, under the transform in `info`, and sets the report there.
StatePtr fit_runs(ModelInfo info, const RecipePtr& recipe, const Table& table,
                  const InputKinds& kinds, const Nugget& nugget, Workers& workers);
/// Fits the means of replications, and a model of their noise.
std::pair<FitResult, RunNoise> fit_mean_and_noise(const FitRecipe& recipe,
                                                  const Replications& replications,
                                                  NoiseEstimate estimate, Workers& workers);
/// The same as a model. Sets the report in `info`.
StatePtr fit_replications(ModelInfo info, const RecipePtr& recipe, const Replications& replications,
                          NoiseEstimate estimate, Workers& workers);
/// Fits the logit of the chance of a 1, to replications that are all 0 or 1.
StatePtr fit_chance(ModelInfo info, const RecipePtr& recipe, const Replications& replications,
                    Workers& workers);

}  // namespace simkrig::detail
