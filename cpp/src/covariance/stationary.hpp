#pragma once

#include "covariance/covariance.hpp"
#include "simkrig/options.hpp"

namespace simkrig::detail {

const std::string& kernel_name(Kernel kernel);
Kernel read_kernel(const Record& name);
bool is_anova(Kernel kernel);

/// A `Kernel` with unit variance. Its parameters are log θ, then its powers or its log w.
class Stationary final : public Covariance {
 public:
  /// θⱼ of `power_exponential` is in units of (scaled input · e^log_unitⱼ)^−pⱼ, which lets a θ in
  /// the user's units stay fixed while its power is estimated. Empty means zeros.
  Stationary(Kernel kernel, Index inputs, const Vec& parameters, Vec log_unit = {});
  static Index count_parameters(Kernel kernel, Index inputs);
  static std::shared_ptr<const Stationary> read(const Record& record, Index inputs);

  Kernel kernel() const { return kernel_; }
  /// On the scaled inputs.
  const Vec& theta() const { return theta_; }
  const Vec& power() const { return power_; }
  double interaction() const { return interaction_; }

  CovariancePtr with(const Vec& parameters) const override;
  ParameterName parameter_name(Index parameter) const override;
  void evaluate(const double* points, const double* others, Index count,
                double* out) const override;
  void differentiate(const double* points, const double* others, double* value,
                     double* derivatives) const override;
  double variance_at(const double* /*site*/) const override { return 1; }
  void add_input_derivatives(const double* site, const double* other, double weight,
                             double* gradient, double* hessian) const override;
  Record write() const override;

 private:
  simd::CorrelationArguments arguments() const;

  Kernel kernel_;
  Vec log_unit_;
  Vec theta_;
  Vec power_;
  double interaction_ = 1;
  Vec weight_;
  simd::CorrelationRoutines loops_{};
};

}  // namespace simkrig::detail
