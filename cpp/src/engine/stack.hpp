#pragma once

#include "engine/fitted.hpp"

namespace simkrig::detail {

/// Some of a table's outputs, fitted together on the rows where any of them was observed.
struct Group {
  Indices outputs;
  FittedPtr fitted;
};

/// A predictor of all of a table's outputs, from groups that are independent of each other.
class Stack final : public Predictor {
 public:
  /// Throws unless the groups cover the table.
  Stack(Runs runs, std::vector<Group> groups);
  static std::shared_ptr<const Stack> read(const Record& record, const Basis& basis,
                                           Workers& workers);
  Record write() const;

  const std::vector<Group>& groups() const { return groups_; }
  const Fitted& fitted(Index output) const { return *groups_[group_of_[output]].fitted; }
  /// The output's number within its group.
  Index inner(Index output) const { return inner_[output]; }

  const Runs& runs() const override { return runs_; }
  Calibration calibration(Index output) const override {
    return fitted(output).calibration(inner(output));
  }
  void predict(const View& x, Index output, double* mean, double* variance,
               Workers& workers) const override {
    fitted(output).predict(x, inner(output), mean, variance, workers);
  }
  void predict_point(const View& x, Index output, double* mean, double* variance,
                     double* scratch) const override {
    fitted(output).predict_point(x, inner(output), mean, variance, scratch);
  }
  Mat gradient(const View& x, Index output, Workers& workers) const override {
    return fitted(output).gradient(x, inner(output), workers);
  }
  Mat variance_gradient(const View& x, Index output, Workers& workers) const override {
    return fitted(output).variance_gradient(x, inner(output), workers);
  }
  Mat hessian(const View& x, Index output, Workers& workers) const override {
    return fitted(output).hessian(x, inner(output), workers);
  }
  Index scratch_size() const override;
  Mat covariance(const View& x, const Indices& outputs, Workers& workers) const override;
  Mat weights(const View& x, Index output, Workers& workers) const override;
  HeldOut cross_validate(const Indices& fold, Index output, Workers& workers) const override;

 private:
  Runs runs_;
  std::vector<Group> groups_;
  /// For each group, its rows of the table.
  std::vector<Indices> rows_;
  Indices group_of_;
  Indices inner_;
};

}  // namespace simkrig::detail
