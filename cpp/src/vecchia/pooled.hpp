// Noise is averaged away only by a layer that sees every run. This is Snelson and Ghahramani's
// sparse process (FITC): the response at a few sites, and the trend, are estimated from all the
// observations, and what those sites leave unresolved counts as more noise.
#pragma once

#include "process/conditioned.hpp"
#include "process/surface.hpp"

namespace simkrig::detail {

/// How many of the `candidates`, which are observations, to take as sites. It is 0 if even all of
/// them would leave much more unresolved than the noise.
Index sites_to_pool(const Dataset& data, const Hyperparameters& hyperparameters,
                    const Indices& candidates, Workers& workers);

class PooledProcess final : public ConditionedProcess {
 public:
  /// The sites are those of these `rows` of the table.
  PooledProcess(ProblemPtr problem, const Indices& rows, Hyperparameters hyperparameters,
                const EstimationMethod& method, Workers& workers);

  void predict(const View& x, Index output, double* mean, double* variance,
               Workers& workers) const override;
  Mat covariance(const View& x, const Indices& outputs, Workers& workers) const override;
  Mat gradient(const View& x, Index output, Workers& workers) const override;
  Mat variance_gradient(const View& x, Index output, Workers& workers) const override;
  Mat hessian(const View& x, Index output, Workers& workers) const override;
  ProcessPtr extended(const Runs& more, Workers& workers) const override;
  void diagnose(Report& report) const override;

  /// The two parts of the variance at each point, in the units of C: what the sites leave
  /// unresolved, and the error of the estimates.
  Mat variance_parts(const View& x, Workers& workers) const;

 private:
  /// For some points, a row each.
  struct Features {
    /// v = L⁻¹k, for the factor L of the sites' covariance.
    Mat white;
    /// R⁻¹(v, q), for the factor R of the estimates' precision.
    Mat spread;
  };

  Panels white_cross(const Panels& sites) const;
  Features features(const View& x, const Mat& trend) const;
  /// Σ φφᵀ/D over the observations, where φ = (v, q, y). Adds Σ ln D to `log_determinant`.
  Panels gather(double& log_determinant, Workers& workers) const;
  void factor_precision(const Panels& sums, Workers& workers);
  double flops_a_point() const;

  Indices rows_;
  MeanSurface surface_;
  Cholesky of_sites_;
  /// R, with a last row for y.
  Cholesky precision_;
};

}  // namespace simkrig::detail
