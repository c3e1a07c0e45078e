// Whether a point lies among the runs. It is a matter of geometry alone, since a model's own
// deviation can be small exactly where it has no right to be.
#pragma once

#include "data/runs.hpp"

namespace simkrig::detail {

/// Each of its three tests is scaled by how far the runs lie from each other in the same way.
class Support {
 public:
  /// The greatest measure; and the relative gap that counts as none.
  static constexpr double kFarthest = 1000;
  static constexpr double kRounding = 1e-9;

  /// What a point is measured against, with logarithms for the log inputs.
  struct Shape {
    Vec low;
    Vec high;
    Indices varying;
    /// The distinct runs, a column each: on the unit cube, and whitened.
    Mat unit;
    Mat white;
    Vec centre;
    Mat whitening;
    double range_limit = 1;
    double overshoot_limit = 1;
    double distance_limit = 1;
  };

  /// Only the numbers count, since nothing lies between levels.
  Support(const Mat& runs, const InputKinds& kinds);
  /// Of the runs that have this output.
  static Support of(const Runs& runs, Index output);

  const InputKinds& kinds() const { return kinds_; }
  const Shape& shape() const { return shape_; }
  /// 0 at a run, and over 1 outside what the runs support.
  double extrapolation(const Vec& given) const;

 private:
  Mat numbers_of(const Mat& x) const;
  /// How far a whitened point lies beyond every run, seen from their centre, and how far a unit one
  /// lies from the nearest. Runs with the label `skipped` do not count.
  double overshoot(const Vec& white, Index skipped) const;
  double distance(const Vec& unit, Index skipped) const;

  InputKinds kinds_;
  Shape shape_;
  /// A run's sweep or cluster, or else its own number.
  Indices label_;
};

}  // namespace simkrig::detail
