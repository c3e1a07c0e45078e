// The Gaussian processes that a model is made of, for the jobs that must look inside it.
#pragma once

#include "process/exact.hpp"
#include "simkrig/model.hpp"

namespace simkrig::detail {

/// The parts of one model are independent of each other.
struct ModelPart {
  static constexpr Index kHidden = -1;

  ProcessPtr process;
  /// For each of its outputs, the model's number for it, or `kHidden`.
  Indices outputs;
  /// To estimate it again from other observations, with the same choices. It must not outlive the
  /// model.
  std::function<SearchPlan()> plan;
  /// Empty if the model predicts as the process does. Otherwise the model's predictor on a process.
  std::function<PredictorPtr(const ExactProcessPtr&, Workers&)> reweighted{};

  /// The process's number for an output of the model, or `kHidden`.
  Index inner(Index output) const;
};

/// Throws, saying that `job` needs them, if the model has none.
std::vector<ModelPart> parts_of(const Model& model, const char* job);
/// The one that holds this output.
ModelPart part_with(const Model& model, Index output, const char* job);

/// The law of the response given the runs: the model's own, unless its weights are not the best.
PredictorPtr optimal_predictor(const Model& model);

/// What a model of replications knows of each row of its table, for one output.
struct RunCounts {
  /// 0 where the output was not observed.
  Vec count;
  /// That of the row's observation, times its count. For a mean it is the variance of one run.
  Vec variance;
  /// The runs without which a new point would be of no use.
  Index fewest = 0;
};

}  // namespace simkrig::detail
