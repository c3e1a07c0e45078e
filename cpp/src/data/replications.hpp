// From a row a run to a row a point.
#pragma once

#include "data/table.hpp"

namespace simkrig::detail {

/// The rows of each distinct point, the points in the order in which they first appear.
std::vector<Indices> rows_by_point(const View& x);

/// Whether some point has two different values of an output. NaN is no value.
bool has_replications(const View& x, const View& y);
/// The same, with repeats enough to show how the noise varies.
bool is_replicated(const View& x, const View& y);

struct Replications {
  Mat x;
  Vec mean;
  /// Of one run; 0 where there is only one.
  Vec variance;
  Vec count;
  /// Each point's runs, sorted; empty if only summaries were given.
  std::vector<Vector> runs;
  /// With common random numbers: the correlation between the errors of the points' means.
  Mat correlation;
  InputKinds kinds;

  /// Takes runs, or means with variances and counts. `shrink` pulls the correlations between
  /// common runs towards their average, by as much as they are uncertain.
  static Replications from(const Table& table, const InputKinds& kinds,
                           const TransformPtr& transform, bool shrink);

  /// Whether every run was 0 or 1, so that the means are shares.
  bool are_passes_and_fails() const;
  /// The means, given the variance of one run at each point.
  Runs means(const Vec& noise) const;
};

}  // namespace simkrig::detail
