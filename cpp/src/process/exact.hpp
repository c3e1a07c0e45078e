#pragma once

#include "process/conditioned.hpp"
#include "process/folds.hpp"
#include "process/surface.hpp"

namespace simkrig::detail {

/// The exact Kriging predictor.
class ExactProcess final : public ConditionedProcess {
 public:
  enum class Jitter {
    least,     ///< none, if the matrix can do without
    as_given,  ///< the estimate's, unless even that fails
  };

  /// `smaller` is a system for the first observations, whose factor is reused.
  ExactProcess(ProblemPtr problem, Hyperparameters hyperparameters, const EstimationMethod& method,
               Jitter jitter, Workers& workers, const System* smaller = nullptr);

  const System& system() const { return system_; }
  const MeanSurface& surface() const { return surface_; }

  void predict(const View& x, Index output, double* mean, double* variance,
               Workers& workers) const override;
  void predict_point(const View& x, Index output, double* mean, double* variance,
                     double* scratch) const override;
  Index scratch_size() const override;
  Mat covariance(const View& x, const Indices& outputs, Workers& workers) const override;
  Mat weights(const View& x, Index output, Workers& workers) const override;
  Mat gradient(const View& x, Index output, Workers& workers) const override;
  Mat variance_gradient(const View& x, Index output, Workers& workers) const override;
  Mat hessian(const View& x, Index output, Workers& workers) const override;
  HeldOut cross_validate(const Indices& fold, Index output, Workers& workers) const override;
  std::vector<HeldOut> sample_held_out(const std::vector<Indices>& foldings, Index output,
                                       Workers& workers) const override;

  Formula formula(Index output) const override {
    return {{{surface_, output}}, {{this, output, unit(output, output)}}};
  }

  const System* whole_system() const override { return &system_; }
  ProcessPtr extended(const Runs& more, Workers& workers) const override;
  void diagnose(Report& report) const override;

  /// As `cross_validate`; but if `alone`, a fold keeps its other outputs.
  HeldOut hold_out(const Indices& fold, Index output, bool alone, Workers& workers) const;
  /// m × N, on the scaled observations.
  Mat observation_weights(const View& x, Index output, Workers& workers) const;

 private:
  void factor(Jitter jitter, Workers& workers, const System* smaller);
  HeldOut hold_out(const Panels& precision, const Indices& fold, Index output, bool alone,
                   Workers& workers) const;
  /// Turns covariances k into v = L⁻¹k, and returns t = T⁻ᵀq − white_basisᵀv, a row a point. The
  /// error variance is then k(x, x) − vᵀv + tᵀt.
  Mat whiten(Panels& cross, const Eigen::Ref<const Mat>& trend) const;
  /// The weights L⁻ᵀ(v + white_basis·t), a column a point and padded.
  Mat weights_from(const Panels& white, const Mat& trend_part) const;
  double flops_a_variance() const;

  System system_;
  MeanSurface surface_;
};

using ExactProcessPtr = std::shared_ptr<const ExactProcess>;

}  // namespace simkrig::detail
