#pragma once

#include "covariance/mixing.hpp"
#include "covariance/stationary.hpp"

namespace simkrig::detail {

/// Outputs that are A z, for independent stationary processes z: either one kernel for each z, or
/// one kernel shared by all. Its parameters are each kernel's in turn, then the mixing's.
class Coregional final : public Covariance {
 public:
  using Latents = std::vector<std::shared_ptr<const Stationary>>;

  Coregional(Latents latents, Mixing mixing, const Vec& mixing_parameters);
  static CovariancePtr read(const Record& record, Index inputs, Index outputs);

  const Latents& latents() const { return latents_; }
  const Mat& matrix() const { return matrix_; }

  CovariancePtr with(const Vec& parameters) const override;
  ParameterName parameter_name(Index parameter) const override;
  void evaluate(const double* points, const double* others, Index count,
                double* out) const override;
  void differentiate(const double* points, const double* others, double* value,
                     double* derivatives) const override;
  double variance_at(const double* site) const override;
  void add_input_derivatives(const double* site, const double* other, double weight,
                             double* gradient, double* hessian) const override;
  Record write() const override;

 private:
  Vec mixing_parameters() const { return parameters().tail(mixing_.size()); }
  Index output_of(const double* site) const { return static_cast<Index>(site[inputs()]); }
  /// target += table(output of row, output of column) ∘ tile, for the first `count` columns.
  void add_weighted(const Mat& table, const double* points, const double* others,
                    const double* tile, Index count, double* target) const;

  Latents latents_;
  Mixing mixing_;
  Mat matrix_;
  /// For each kernel, its part of A Aᵀ; and those parts' derivatives in each mixing parameter.
  std::vector<Mat> parts_;
  std::vector<std::vector<Mat>> part_derivatives_;
};

}  // namespace simkrig::detail
