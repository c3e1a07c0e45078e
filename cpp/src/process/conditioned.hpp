#pragma once

#include "likelihood/search_plan.hpp"
#include "process/predictor.hpp"

namespace simkrig::detail {

/// How a process was estimated, which it needs in order to be solved again and to give intervals.
struct EstimationMethod {
  Objective objective = Objective::reml;
  /// Whether the variance is still to be profiled. Once it is known, this is false.
  bool profiled = false;
  IntervalWidth interval_width;

  static EstimationMethod of(const SearchPlan& plan, const Dataset& data);
  static EstimationMethod read(const Record& record);
  Record write() const;
};

/// A Gaussian process conditioned on its observations, exactly or approximately.
class ConditionedProcess : public Predictor {
 public:
  const Problem& problem() const { return *problem_; }
  const ProblemPtr& shared_problem() const { return problem_; }
  const Hyperparameters& hyperparameters() const { return hyperparameters_; }
  const EstimationMethod& method() const { return method_; }
  const Runs& runs() const override { return problem_->runs(); }
  IntervalWidth interval_width(Index /*output*/) const override { return method_.interval_width; }
  double output_scale(Index output) const override { return problem_->scale(output); }
  bool is_very_smooth(Index output) const override;
  Index n_learnt(Index /*output*/) const override { return problem_->n_learnt(); }
  void set_interval_width(const IntervalWidth& width) { method_.interval_width = width; }

  /// Of the problem's trend columns, on the scaled observations.
  const Mat& beta() const { return beta_; }
  /// In the user's units.
  double log_likelihood() const;
  Vec trend_coefficients(Index output) const;
  double nugget(Index output) const;
  /// The prior covariance of the outputs at one point.
  Mat output_covariance() const;

  /// Whether the trend can be estimated without any one observation.
  bool can_leave_one_out() const;

  /// The factored system of all the observations; null for an approximation, which has none.
  virtual const System* whole_system() const { return nullptr; }
  /// With more runs and the same parameters.
  virtual std::shared_ptr<const ConditionedProcess> extended(const Runs& more,
                                                             Workers& workers) const = 0;
  /// Sets the solver, jitter, condition and collapse of a report.
  virtual void diagnose(Report& report) const = 0;
  virtual Record write() const;

 protected:
  ConditionedProcess(ProblemPtr problem, Hyperparameters hyperparameters,
                     const EstimationMethod& method)
      : problem_(std::move(problem)),
        hyperparameters_(std::move(hyperparameters)),
        method_(method) {}

  /// Profiles the variance if that is still to do, and sets the three members below.
  void conclude(const Mat& residual, double log_determinant, Mat beta);
  /// What multiplies an entry of C to give a covariance in the user's units.
  double unit(Index output, Index other) const;

  ProblemPtr problem_;
  Hyperparameters hyperparameters_;
  EstimationMethod method_;
  /// Between the columns of the scaled observations: 1 × 1 unless the model is separable.
  Mat variance_;
  Mat beta_;
  double negative_log_likelihood_ = 0;
};

using ProcessPtr = std::shared_ptr<const ConditionedProcess>;

}  // namespace simkrig::detail
