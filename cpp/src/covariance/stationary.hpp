#pragma once

#include "covariance/covariance.hpp"
#include "covariance/kernels.hpp"

namespace simkrig::detail {

/// Where a kernel's parameters lie in a vector. Those that it lacks are empty.
struct KernelSlices {
  /// `first` is the position at which they begin.
  KernelSlices(Kernel kernel, Index inputs, Index first = 0);

  Slice log_theta;
  Slice power;
  Slice log_interaction;
  Slice all;
};

/// A `Kernel` with unit variance.
class Stationary final : public Covariance {
 public:
  /// θⱼ of `power_exponential` is in units of (scaled input · e^log_unitⱼ)^−pⱼ, which lets a θ in
  /// the user's units stay fixed while its power is estimated. Empty means zeros. The `nominal`
  /// inputs hold the numbers of levels, any two of which are 1 apart.
  Stationary(Kernel kernel, Index inputs, const Vec& parameters, Vec log_unit = {},
             Slice nominal = {});
  static std::shared_ptr<const Stationary> read(const Record& record, Index inputs);

  Kernel kernel() const { return kernel_; }
  const KernelTraits& traits() const { return traits_; }
  const KernelSlices& slices() const { return slices_; }
  /// On the scaled inputs.
  const Vec& theta() const { return theta_; }
  /// Empty unless the kernel has powers.
  const Vec& power() const { return power_; }
  /// 1 unless the kernel is an ANOVA one.
  double interaction() const { return interaction_; }
  std::shared_ptr<const Stationary> kernel_with(const Vec& parameters) const;

  CovariancePtr with(const Vec& parameters) const override { return kernel_with(parameters); }
  ParameterName parameter_name(Index parameter) const override;
  std::vector<const Stationary*> latents() const override { return {this}; }
  void evaluate(const double* points, const double* others, Index count,
                double* out) const override;
  void differentiate(const double* points, const double* others, double* value,
                     double* derivatives) const override;
  double variance_at(const double* /*site*/) const override { return 1; }
  void add_input_derivatives(const double* site, const double* other, double weight,
                             double* gradient, double* hessian) const override;
  Record write() const override;

 private:
  double distance(const double* site, const double* other, Index input) const;
  simd::CorrelationArguments arguments() const;

  Kernel kernel_;
  const KernelTraits& traits_;
  KernelSlices slices_;
  simd::CorrelationRoutines loops_;
  Vec log_unit_;
  Slice nominal_;
  Vec theta_;
  Vec power_;
  double interaction_ = 1;
  Vec weight_;
};

/// The kernel that is the whole of this covariance. Throws if it is anything else.
const Stationary& sole_kernel(const Covariance& covariance);

}  // namespace simkrig::detail
