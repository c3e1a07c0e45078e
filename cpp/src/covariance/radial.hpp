#pragma once

#include <array>

#include "covariance/covariance.hpp"

namespace simkrig::detail {

/// Where the parameters of a `Radial` lie in a vector.
struct RadialSlices {
  static constexpr Index kShapes = 2;

  explicit RadialSlices(Index inputs)
      : log_theta{0, inputs}, shape(log_theta.then(kShapes)), all{0, shape.end()} {}

  Slice log_theta;
  /// The a and b of the profile, which may ignore them.
  Slice shape;
  Slice all;
};

/// A generalised covariance that is a function of r² = Σ θⱼhⱼ², and is zero at r = 0: a negated
/// semivariogram, or one of a higher order.
class Radial final : public Covariance {
 public:
  enum class Profile {
    linear,   ///< −r
    cubic,    ///< −e^a r + r³
    quintic,  ///< −e^a r + (e^b − √(c e^a)) r³ − r⁵, where c is the most that is valid
    integrated_gaussian,
    integrated_exponential,
    power,  ///< −r^(2a)
    exponential,
    spherical,
    gaussian,
    zero,
    /// Of orders 1 and 2; see integrals.hpp.
    integrated_gaussian_1,
    integrated_gaussian_2,
    integrated_exponential_1,
    integrated_exponential_2,
  };

  Radial(Profile profile, const Vec& parameters);
  static CovariancePtr read(const Record& record, Index inputs);

  double at(double r) const;

  CovariancePtr with(const Vec& parameters) const override;
  ParameterName parameter_name(Index parameter) const override;
  bool is_conditional() const override { return true; }
  std::optional<IntrinsicTerms> intrinsic_terms() const override;
  void evaluate(const double* points, const double* others, Index count,
                double* out) const override;
  void differentiate(const double* points, const double* others, double* value,
                     double* derivatives) const override;
  double variance_at(const double* /*site*/) const override { return 0; }
  void add_input_derivatives(const double* site, const double* other, double weight,
                             double* gradient, double* hessian) const override;
  Record write() const override;

 private:
  /// The profile, its first two derivatives in r, and those in the shapes.
  struct Local {
    double value = 0;
    double slope = 0;
    double curvature = 0;
    std::array<double, RadialSlices::kShapes> by_shape{};
  };
  Local local(double r) const;
  /// Of an integrated profile of order 1 or 2: this derivative in r.
  double integrated(double r, int derivative) const;
  double distance(const double* site, const double* other, Index stride) const;

  Profile profile_;
  int order_;
  RadialSlices slices_;
  Vec theta_;
  double first_ = 0;   // e^a
  double second_ = 0;  // e^b
  double limit_ = 0;   // √(c e^a)
};

}  // namespace simkrig::detail
