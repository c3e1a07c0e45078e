#pragma once

#include "engine/plan.hpp"
#include "engine/predictor.hpp"

namespace simkrig::detail {

/// How a process was estimated, which it needs in order to be solved again and to give intervals.
struct Estimation {
  Objective objective = Objective::reml;
  /// Whether the variance is still to be profiled. Once it is known, this is false.
  bool profiled = false;
  Calibration calibration;

  static Estimation of(const Plan& plan, const Dataset& data);
  static Estimation read(const Record& record);
  Record write() const;
};

/// A Gaussian process conditioned on its observations, exactly or approximately.
class Fitted : public Predictor {
 public:
  const Problem& problem() const { return *problem_; }
  const ProblemPtr& shared_problem() const { return problem_; }
  const Estimate& estimate() const { return estimate_; }
  const Estimation& estimation() const { return estimation_; }
  const Runs& runs() const override { return problem_->runs(); }
  Calibration calibration(Index /*output*/) const override { return estimation_.calibration; }
  void calibrate(const Calibration& calibration) { estimation_.calibration = calibration; }

  /// In the user's units.
  double log_likelihood() const;
  Vec trend_coefficients(Index output) const;
  double nugget(Index output) const;
  /// The prior covariance of the outputs at one point.
  Mat output_covariance() const;

  /// Whether the trend can be estimated without any one observation.
  bool can_leave_one_out() const;

  /// With more runs and the same parameters.
  virtual std::shared_ptr<const Fitted> extended(const Runs& more, Workers& workers) const = 0;
  /// Sets the solver, jitter, condition and collapse of a report.
  virtual void diagnose(Report& report) const = 0;
  virtual Record write() const;
  static std::shared_ptr<const Fitted> read(const Record& record, const Basis& basis,
                                            Workers& workers);

 protected:
  Fitted(ProblemPtr problem, Estimate estimate, const Estimation& estimation)
      : problem_(std::move(problem)), estimate_(std::move(estimate)), estimation_(estimation) {}

  /// Profiles the variance if that is still to do, and sets the three members below.
  void conclude(const Mat& residual, double log_determinant, Mat beta);
  /// What multiplies an entry of C to give a covariance in the user's units.
  double unit(Index output, Index other) const;

  ProblemPtr problem_;
  Estimate estimate_;
  Estimation estimation_;
  /// Between the columns of the scaled observations: 1 × 1 unless the model is separable.
  Mat variance_;
  Mat beta_;
  double negative_log_likelihood_ = 0;
};

using FittedPtr = std::shared_ptr<const Fitted>;

}  // namespace simkrig::detail
