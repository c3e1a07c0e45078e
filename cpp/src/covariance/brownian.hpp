#pragma once

#include "covariance/covariance.hpp"

namespace simkrig::detail {

/// Π (1 + θⱼ B(xⱼ, x′ⱼ)), where B is the covariance of Brownian motion integrated `order`ⱼ times.
/// The thesis's (5.15) has two parameters an input, of which only the ratio can be identified.
///
/// The motion starts at 0, the least value in the data, and runs independently in both directions,
/// which defines the model outside the data. Its parameters are log θ.
///
/// Where every θ is small, the product is 1 plus a little, and rounding would lose that little. A
/// constant in the trend makes the 1 irrelevant, so it is then replaced by a smaller number.
class Brownian final : public Covariance {
 public:
  Brownian(Indices order, const Vec& parameters, bool trend_has_constant = false);
  static CovariancePtr read(const Record& record, Index inputs);

  CovariancePtr with(const Vec& parameters) const override;
  ParameterName parameter_name(Index parameter) const override { return {"theta", parameter}; }
  std::optional<IntrinsicTerms> intrinsic_terms() const override;
  void evaluate(const double* points, const double* others, Index count,
                double* out) const override;
  void differentiate(const double* points, const double* others, double* value,
                     double* derivatives) const override;
  double variance_at(const double* site) const override;
  void add_input_derivatives(const double* site, const double* other, double weight,
                             double* gradient, double* hessian) const override;
  Record write() const override;

 private:
  using Column = Eigen::Array<double, kTile, 1>;
  /// θⱼ B between 8 points and one other.
  Column term(Index input, const double* points, const double* other) const;

  /// Π (1 + θⱼ B(xⱼ, xⱼ)) − 1.
  double excess_at(const double* site) const;

  Indices order_;
  Vec theta_;
  bool trend_has_constant_;
  /// What stands for the product's 1.
  double constant_ = 1;
};

}  // namespace simkrig::detail
