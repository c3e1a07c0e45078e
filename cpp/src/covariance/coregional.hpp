#pragma once

#include "covariance/mixing.hpp"
#include "covariance/stationary.hpp"

namespace simkrig::detail {

using Latents = std::vector<std::shared_ptr<const Stationary>>;

/// Where the parameters of a `Coregional` lie in a vector.
struct CoregionalSlices {
  CoregionalSlices(const std::vector<const Stationary*>& kernels, const Mixing& form);

  std::vector<KernelSlices> latents;
  Slice mixing;
  Slice all;
};

/// Outputs that are A z, for independent stationary processes z: either one kernel for each z, or
/// one kernel shared by all.
class Coregional final : public Covariance {
 public:
  Coregional(Latents latents, Mixing mixing, const Vec& mixing_parameters);
  static CovariancePtr read(const Record& record, Index inputs, Index outputs);

  const CoregionalSlices& slices() const { return slices_; }

  CovariancePtr with(const Vec& parameters) const override;
  ParameterName parameter_name(Index parameter) const override;
  std::vector<const Stationary*> latents() const override;
  Mat mixing() const override { return matrix_; }
  void evaluate(const double* points, const double* others, Index count,
                double* out) const override;
  void differentiate(const double* points, const double* others, double* value,
                     double* derivatives) const override;
  double variance_at(const double* site) const override;
  void add_input_derivatives(const double* site, const double* other, double weight,
                             double* gradient, double* hessian) const override;
  Record write() const override;

 private:
  Index output_of(const double* site) const { return static_cast<Index>(site[inputs()]); }
  /// target += table(output of row, output of column) ∘ tile, for the first `count` columns.
  void add_weighted(const Mat& table, const double* points, const double* others,
                    const double* tile, Index count, double* target) const;

  Latents latents_;
  Mixing mixing_;
  CoregionalSlices slices_;
  Mat matrix_;
  /// For each kernel, its part of A Aᵀ; and those parts' derivatives in each mixing parameter.
  std::vector<Mat> parts_;
  std::vector<std::vector<Mat>> part_derivatives_;
};

}  // namespace simkrig::detail
