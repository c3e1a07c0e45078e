// What the runs cannot show between their levels or their sweeps.
#pragma once

#include "process/exact.hpp"

namespace simkrig::detail {

/// An error in the prediction that depends on a few inputs only, and is zero wherever those take
/// the values of a run: a Matérn 3/2 process, conditioned on zeros there. Being rougher than most
/// fits, it does not vanish between the levels as their own deviation does.
struct Gap {
  Indices columns;
  /// For each of those, in the user's units or their logarithms: θⱼ is 1 / lengthⱼ².
  Vec length;
  /// Before conditioning, on the modelled scale.
  double deviation = 1;

  /// Of unit deviation, with lengths to suit the range of `x`.
  static Gap over(const Mat& x, const InputKinds& kinds, const Indices& columns);
  /// Whether these runs have few enough values in its inputs to leave room for it.
  bool suits(const Mat& x) const;
  static Gap read(const Record& record);
  Record write() const;
};

/// A `Gap`, conditioned on some runs. Points have all the user's inputs.
class GapProcess {
 public:
  GapProcess(Gap gap, const Mat& x, const InputKinds& kinds, Workers& workers);

  Vec variance(const View& x, Workers& workers) const;
  /// One point, in `scratch_size()` values of the caller's.
  double variance_at_point(const View& x, double* scratch) const;
  Index scratch_size() const { return length(gap_.columns) + process_->scratch_size(); }
  Mat covariance(const View& x, Workers& workers) const;
  Mat variance_gradient(const View& x, Workers& workers) const;
  Formula::Variance formula() const;
  /// At each run, without its fold: zero if a run outside the fold has the same values.
  Vec held_out_variance(const Indices& fold, Workers& workers) const;

 private:
  Mat own_columns(const View& x) const;
  double unit() const { return gap_.deviation * gap_.deviation; }

  Gap gap_;
  /// For each run, its row of the process.
  Indices place_;
  ExactProcessPtr process_;
};

}  // namespace simkrig::detail
