// What the parameter search minimises, with its analytic derivatives.
#pragma once

#include "likelihood/system.hpp"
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

/// How the observations move with further parameters, a column each.
struct Motions {
  /// The scaled input that each column of `of_sites` moves. The covariance must be one kernel.
  Indices inputs;
  /// Padded.
  Mat of_sites;
  /// Empty; or for a likelihood of one column, a column for each of those and then for any that
  /// move the observations alone.
  Mat of_output;
  /// Empty; or like that, the rates of the logarithm of each observation's noise and nugget.
  Mat of_noise{};
};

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
  struct Products {
    Vec traces;
    /// For each column of `right`, N × parameters: ∂C right.
    std::vector<Mat> applied;
  };

  double leave_one_out_value();
  Pull leave_one_out_pull(const Mat& right);
  /// Row 8j + r of column c·panels + i: row r of panel i of ∂ⱼC times column c of `right`. Two more
  /// columns gather the traces, on and below the diagonal. It sums over every `step`-th panel.
  Mat sum_over_panels(const Mat& right, const Motions& motions, Index last_panel, Index step) const;
  /// Appends the motions' tiles to those of the covariance's own parameters.
  void add_moved_tiles(const Stationary& kernel, const Motions& motions, Index panel, Index other,
                       const double* value, Mat& derivatives) const;
  Products covariance_products(const Mat& right, const Motions& motions) const;
  void add_noise_products(const Mat& right, const Mat& unit, double trace,
                          Products& products) const;

  const Dataset& data_;
  CovariancePtr prototype_;
  PackedSlices slices_;
  Objective objective_;
  bool profiled_;
  Workers& workers_;

  Hyperparameters hyperparameters_;
  System system_;
  Mat variance_;
  Panels weights_;
  Panels scratch_;
};

}  // namespace simkrig::detail
