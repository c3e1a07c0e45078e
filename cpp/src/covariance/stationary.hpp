#pragma once

#include <array>

#include "covariance/covariance.hpp"
#include "covariance/kernels.hpp"
#include "simkrig/limits.hpp"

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

/// A kernel's derivatives in h, the first site less the second. Each kernel is F(Σ ψⱼ(hⱼ)), so they
/// all follow from those of F and of the ψⱼ.
struct Jet {
  struct Input {
    double h;
    /// ψ′, ψ″ and ψ‴.
    double first;
    double second;
    double third;
    /// Its factor of an ANOVA kernel.
    double factor;
  };

  /// F and its first three derivatives.
  std::array<double, 4> outer;
  std::array<Input, limits::kInputs> of;

  /// The derivative in up to three inputs; −1 stands for none, and comes last.
  double derivative(Index i, Index j = -1, Index l = -1) const {
    if (i < 0) return outer[0];
    const double a = of[i].first;
    if (j < 0) return outer[1] * a;
    const double b = of[j].first;
    const double shared = i == j ? of[i].second : 0;
    if (l < 0) return outer[2] * (a * b) + outer[1] * shared;
    const double c = of[l].first;
    const double pairs = shared * c + of[l].second * ((i == l ? b : 0) + (j == l ? a : 0));
    return outer[3] * (a * b * c) + outer[2] * pairs +
           (i == j && j == l ? outer[1] * of[i].third : 0);
  }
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
  const simd::CorrelationRoutines& loops() const { return loops_; }
  /// On the scaled inputs.
  const Vec& theta() const { return theta_; }
  Slice nominal() const { return nominal_; }
  /// Empty unless the kernel has powers.
  const Vec& power() const { return power_; }
  /// 1 unless the kernel is an ANOVA one.
  double interaction() const { return interaction_; }
  std::shared_ptr<const Stationary> kernel_with(const Vec& parameters) const;
  /// Each site's inputs lie `stride` apart.
  void expand(const double* site, const double* other, Index stride, Jet& jet) const;

  CovariancePtr with(const Vec& parameters) const override { return kernel_with(parameters); }
  ParameterName parameter_name(Index parameter) const override;
  std::vector<const Stationary*> latents() const override { return {this}; }
  const Stationary* as_stationary() const override { return this; }
  void evaluate(const double* points, const double* others, Index count,
                double* out) const override;
  void evaluate_point(const double* site, const Panels& others, double* out,
                      double* scratch) const override;
  void differentiate(const double* points, const double* others, double* value,
                     double* derivatives) const override;
  double variance_at(const double* /*site*/) const override { return 1; }
  void add_input_derivatives(const double* site, const double* other, double weight,
                             double* gradient, double* hessian) const override;
  Record write() const override;

 private:
  simd::CorrelationArguments arguments() const;

  Kernel kernel_;
  const KernelTraits& traits_;
  KernelSlices slices_;
  const simd::CorrelationRoutines& loops_;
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
