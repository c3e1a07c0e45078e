// The state of a model that is one process fitted to one output.
#pragma once

#include "models/noise_model.hpp"
#include "models/replications.hpp"
#include "models/state.hpp"
#include "simkrig/stochastic.hpp"

namespace simkrig::detail {

/// What a model of random output knows of each point's runs.
struct RunNoise {
  Vec count;
  /// The variance of one run that the fit used.
  Vec variance;
  NoiseModel model;
};

class SingleState : public ModelState {
 public:
  /// `runs` is empty unless the data were replications.
  SingleState(ModelInfo info, EstimatorPtr estimator, FittedPtr fitted,
              std::optional<RunNoise> runs = std::nullopt, double fixed_nugget = 0);
  static std::shared_ptr<const SingleState> read(ModelInfo info, EstimatorPtr estimator,
                                                 const FittedPtr& fitted, const Record& state,
                                                 Workers& workers);

  Vec noise(const View& x, Index output, Workers& workers) const override;
  Vec given_noise() const override;
  Record parameters() const override;
  Record write() const override;

  const EstimatorPtr estimator;
  const FittedPtr fitted;
  const std::optional<RunNoise> runs;
  /// The part of the known noise that the user gave as a nugget.
  const double fixed_nugget;
};

/// Fits a row a run, under the transform in `info`, and sets the report there.
StatePtr fit_runs(ModelInfo info, const EstimatorPtr& estimator, const Table& table,
                  const Nugget& nugget, Workers& workers);
/// Fits the means of replications, and a model of their noise. Sets the report in `info`.
std::shared_ptr<const SingleState> fit_replications(ModelInfo info, const EstimatorPtr& estimator,
                                                    const Replications& replications,
                                                    NoiseEstimate estimate, Workers& workers);

const std::vector<std::string>& noise_names();

}  // namespace simkrig::detail
