#pragma once

#include "process/exact.hpp"

namespace simkrig::detail {

/// Ordinary least squares on a trend, plus ordinary Kriging of its residuals.
///
/// With λ the ordinary weights and Q the orthonormal trend, its weights are c = λ + Q g, where
/// g = q − Qᵀλ. Since λ is optimal and Q g is a contrast, its error variance is the ordinary one
/// plus gᵀ(QᵀC Q) g.
class Detrended final : public Predictor {
 public:
  /// The trend of `problem` must span the constant.
  Detrended(ProblemPtr problem, const Hyperparameters& hyperparameters, ExactProcess::Jitter jitter,
            Workers& workers);

  const Problem& problem() const { return *problem_; }
  const ExactProcess& residuals() const { return *residuals_; }
  Vec trend_coefficients() const;

  const Runs& runs() const override { return problem_->runs(); }
  IntervalWidth interval_width(Index /*output*/) const override { return {}; }
  double output_scale(Index output) const override { return problem_->scale(output); }
  void predict(const View& x, Index output, double* mean, double* variance,
               Workers& workers) const override;
  Mat covariance(const View& x, const Indices& outputs, Workers& workers) const override;
  Mat weights(const View& x, Index output, Workers& workers) const override;
  Mat gradient(const View& x, Index output, Workers& workers) const override;
  Mat variance_gradient(const View& x, Index output, Workers& workers) const override;
  Mat hessian(const View& x, Index output, Workers& workers) const override;
  HeldOut cross_validate(const Indices& fold, Index output, Workers& workers) const override;
  Formula formula(Index output) const override;

 private:
  /// g, a row a point.
  Mat shortfall(const View& x, Workers& workers) const;
  Panels covariance_matrix(Workers& workers) const;
  double unit() const;

  ProblemPtr problem_;
  Vec beta_;
  ExactProcessPtr residuals_;
  /// The ordinary predictor of each trend column, so that Qᵀλ needs no weights.
  std::vector<MeanSurface> columns_;
  /// QᵀC Q.
  Mat trend_covariance_;
};

}  // namespace simkrig::detail
