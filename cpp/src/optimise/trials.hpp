// The runs of a search, as its models see them.
#pragma once

#include "optimise/planner.hpp"
#include "optimise/sampling.hpp"

namespace simkrig::detail {

/// The finished runs at distinct places in or near the box, in the order of the history.
struct Trials {
  Trials(const Region& region, const SearchOptions& options, const SearchHistory& history,
         Index most = kMostModelled);

  /// With more runs, the models take the best and a sample of the rest.
  static constexpr Index kMostModelled = 1500;

  /// Each one's row of the history.
  Indices rows;
  Mat places;
  /// NaN where a run failed or gave a penalty.
  Mat y;
  /// Empty, or the derivatives of each output in the places: n × kd.
  Mat slopes;
  /// For each objective, 1 to minimise and −1 to maximise.
  Vec signs;
  Indices worked;
  Indices failed;
  /// Those that worked and lie in the region, from the best to the worst: by how far they miss the
  /// constraints, and then by the first objective.
  Indices ranked;
  /// The first of those, which meet the constraints.
  Indices feasible;
  Mat pending;
  /// All the runs and the pending points.
  Taken taken;

  /// The objectives times their signs.
  Mat costs(const Indices& trials) const;
  /// Those of one output; empty if the search has none.
  Mat slopes_of(Index output, const Indices& trials) const;
  Indices with_output(Index output) const;
};

/// `y` with NaN for the values that stand for "no result": those far beyond all the others on the
/// bad side, and much alike.
Mat without_penalties(Mat y, const SearchOptions& options);

}  // namespace simkrig::detail
