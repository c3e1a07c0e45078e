// The noise of several outputs, from their replications.
#pragma once

#include "model/single_process.hpp"

namespace simkrig::detail {

struct ReplicatedOutputs {
  /// For each output, with an entry for every point.
  std::vector<RunNoise> noise;
  /// Between the outputs' noise in one run, pooled over the points.
  Mat correlation;

  static ReplicatedOutputs read(const Record& record, const Runs& means, Workers& workers);
  Record write() const;
  /// Sets the variances of a table of the points' means, and their covariances if `with_pairs`.
  void set_noise(Runs& means, bool with_pairs) const;
};

struct ReplicatedFit {
  ReplicatedOutputs outputs;
  /// The distinct points in the order in which they first appear, without their noise.
  Runs means;
  /// Of each output alone.
  std::vector<FitResult> separate;
};

/// `runs` has a row a run, and `recipes` one for each output.
ReplicatedFit fit_replicated_outputs(const Runs& runs, const std::vector<StationaryRecipe>& recipes,
                                     NoiseEstimate estimate, Workers& workers);

}  // namespace simkrig::detail
