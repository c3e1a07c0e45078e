// Whether a point lies among the runs. It is a matter of geometry alone, since a model's own
// deviation can be small exactly where it has no right to be.
#pragma once

#include "data/input_kinds.hpp"

namespace simkrig::detail {

/// Each of its three tests is scaled by how far the runs lie from each other in the same way.
class Support {
 public:
  /// Only the numbers count, since nothing lies between levels.
  Support(const Mat& runs, const InputKinds& kinds);

  /// 0 at a run, and over 1 outside what the runs support.
  double extrapolation(const Vec& given) const;

 private:
  Mat numbers_of(const Mat& x) const;
  /// How far a whitened point lies beyond every run, seen from their centre, and how far a unit one
  /// lies from the nearest. Runs with the label `skipped` do not count.
  double overshoot(const Vec& white, Index skipped) const;
  double distance(const Vec& unit, Index skipped) const;

  InputKinds kinds_;
  Vec low_;
  Vec high_;
  Indices varying_;
  /// The distinct runs, a column each: on the unit cube, and whitened.
  Mat unit_;
  Mat white_;
  Vec centre_;
  Mat whitening_;
  /// A run's sweep or cluster, or else its own number.
  Indices label_;
  double range_limit_ = 1;
  double overshoot_limit_ = 1;
  double distance_limit_ = 1;
};

}  // namespace simkrig::detail
