#pragma once

#include "process/conditioned.hpp"

namespace simkrig::detail {

/// Some of a table's outputs, fitted together on the rows where any of them was observed.
struct OutputGroup {
  Indices outputs;
  ProcessPtr process;
};

/// A predictor of all of a table's outputs, from groups that are independent of each other.
class IndependentGroups final : public Predictor {
 public:
  /// Throws unless the groups cover the table, which has no warps: it takes those of the groups.
  IndependentGroups(Runs runs, std::vector<OutputGroup> groups);
  static std::shared_ptr<const IndependentGroups> read(const Record& record, const Basis& basis,
                                                       Workers& workers);
  Record write() const;

  const std::vector<OutputGroup>& groups() const { return groups_; }
  const ConditionedProcess& process(Index output) const {
    return *groups_[group_of_[output]].process;
  }
  /// The output's number within its group.
  Index inner(Index output) const { return inner_[output]; }

  const Runs& runs() const override { return runs_; }
  IntervalWidth interval_width(Index output) const override {
    return process(output).interval_width(inner(output));
  }
  double output_scale(Index output) const override {
    return process(output).output_scale(inner(output));
  }
  bool is_very_smooth(Index output) const override {
    return process(output).is_very_smooth(inner(output));
  }
  Index n_learnt(Index output) const override { return process(output).n_learnt(inner(output)); }
  void predict(const View& x, Index output, double* mean, double* variance,
               Workers& workers) const override {
    process(output).predict(x, inner(output), mean, variance, workers);
  }
  void predict_point(const View& x, Index output, double* mean, double* variance,
                     double* scratch) const override {
    process(output).predict_point(x, inner(output), mean, variance, scratch);
  }
  Mat gradient(const View& x, Index output, Workers& workers) const override {
    return process(output).gradient(x, inner(output), workers);
  }
  Mat variance_gradient(const View& x, Index output, Workers& workers) const override {
    return process(output).variance_gradient(x, inner(output), workers);
  }
  Mat hessian(const View& x, Index output, Workers& workers) const override {
    return process(output).hessian(x, inner(output), workers);
  }
  Formula formula(Index output) const override { return process(output).formula(inner(output)); }
  Index scratch_size() const override;
  Mat covariance(const View& x, const Indices& outputs, Workers& workers) const override;
  Mat weights(const View& x, Index output, Workers& workers) const override;
  HeldOut cross_validate(const Indices& fold, Index output, Workers& workers) const override;

 private:
  Runs runs_;
  std::vector<OutputGroup> groups_;
  /// For each group, its rows of the table.
  std::vector<Indices> rows_;
  Indices group_of_;
  Indices inner_;
};

}  // namespace simkrig::detail
