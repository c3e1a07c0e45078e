#pragma once

#include "process/by_output.hpp"
#include "process/conditioned.hpp"

namespace simkrig::detail {

/// Several quantiles, from a process each. At every point their predictions are sorted, which keeps
/// them from crossing and never takes them further from the true ones (Chernozhukov, Fernández-Val
/// and Galichon). Each keeps the deviation of its own process.
///
/// Its table has a column for each level, and then one of means if the processes are joint.
class OrderedLevels final : public ByOutput {
 public:
  /// From the lowest level up. Throws unless all have the same points and the same outputs.
  explicit OrderedLevels(std::vector<ProcessPtr> levels);
  /// The part of such a table that one level is fitted to.
  static Runs table_of_level(const Runs& runs, Index level, bool is_joint);

  const Runs& runs() const override { return runs_; }
  Source source(Index output) const override;

  void predict(const View& x, Index output, double* mean, double* variance,
               Workers& workers) const override;
  void predict_point(const View& x, Index output, double* mean, double* variance,
                     double* scratch) const override;
  Index scratch_size() const override { return ByOutput::scratch_size() + length(levels_); }
  Mat weights(const View& x, Index output, Workers& workers) const override;
  Mat gradient(const View& x, Index output, Workers& workers) const override;
  Mat hessian(const View& x, Index output, Workers& workers) const override;
  Formula formula(Index output) const override;

 private:
  bool is_level(Index output) const { return output < length(levels_); }
  /// Each level's own prediction, a column each.
  Mat unsorted(const View& x, Workers& workers) const;
  /// Asks each point of the process whose prediction stands for `output` there.
  Mat by_rank(const View& x, Index output, Index width,
              const std::function<Mat(Index level, const Mat& points)>& ask,
              Workers& workers) const;

  std::vector<ProcessPtr> levels_;
  Runs runs_;
};

}  // namespace simkrig::detail
