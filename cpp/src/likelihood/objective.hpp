// What the parameter search minimises, with its analytic derivatives.
#pragma once

#include "likelihood/derivative_products.hpp"
#include "search/landscape.hpp"
#include "simkrig/options.hpp"

namespace simkrig::detail {

/// The least variance of a scaled output, so that data with no residual stay finite.
inline constexpr double kLeastVariance = 1e-30;

/// Observations, less the trend's columns unless the objective is plain likelihood.
double degrees_of_freedom(const Dataset& data, Objective objective);
/// The k × k variance that maximises the likelihood, given the whitened residuals.
Mat profiled_variance(const Mat& residual, double degrees_of_freedom);
/// −ln L, for whitened residuals and a k × k variance.
double negative_log_likelihood(const Mat& residual, const Mat& variance, double log_determinant,
                               double degrees_of_freedom);

/// The negative log-likelihood, or (N/2) ln of the mean squared leave-one-out error, of packed
/// `Hyperparameters`. The curvature is the average information, ½ (∂ᵢC α)ᵀ P (∂ⱼC α), which needs
/// no product of N × N matrices.
///
/// It holds three triangles, whatever the number of inputs: L, L⁻ᵀ and the inverse.
class ExactObjective final : public Landscape {
 public:
  /// If `profiled`, the packed variance is ignored and the best one is used.
  ExactObjective(const Dataset& data, CovariancePtr prototype, Objective objective, bool profiled,
                 Workers& workers);

  double value(const Vec& packed) override;
  Slope slope() override { return slope_with({}); }
  /// In the packed parameters, and then in the motions.
  Slope slope_with(const Motions& motions);

  /// The profiled variance at the last point valued.
  const Mat& variance() const { return variance_; }

 private:
  /// The gradient is weight · tr(W ∂C) − Σ leftᵀ ∂C right, where W is `weights_`.
  struct Pull {
    double weight;
    /// tr(W C).
    double trace;
    Mat left;
  };

  double leave_one_out_value();
  Pull leave_one_out_pull();
  void add_noise_products(const Mat& unit, double trace);
  void add_moved_observations(const Motions& motions, double unit);
  /// ½ AᵀP A, for one matrix of `DerivativeProducts::applied`; and less its part along
  /// `directions`.
  void add_information(const Mat& applied, const Mat& directions, Mat& curvature);

  const Dataset& data_;
  CovariancePtr prototype_;
  PackedSlices slices_;
  Objective objective_;
  bool profiled_;
  Workers& workers_;

  Hyperparameters hyperparameters_;
  System system_ = System::for_search();
  Mat variance_;
  Panels weights_;
  Panels scratch_;
  /// α over the root of the variance.
  Mat right_;
  DerivativeProducts products_;
  Panels white_;
};

}  // namespace simkrig::detail
