// Intrinsic Kriging, for a response that drifts instead of returning to a mean. A process of order
// k has a covariance only for combinations of runs that cancel polynomials of degree k; in this
// header, k is that order. model.hpp has the queries and the rules of every fit.
//
//   IntrinsicOptions options;
//   options.order = {1};  // in one input, the natural cubic spline
//   const IntrinsicKriging model = IntrinsicKriging::fit(x, y, options);
//   const Prediction at = model.predict_with_std(points);
#pragma once

#include "simkrig/stochastic.hpp"

namespace simkrig {

/// Generalised covariances, each times a variance. All but the first are functions of r² = Σ θⱼhⱼ².
enum class Generalised {
  /// Π (1 + θⱼ B_k(xⱼ, x′ⱼ)), for Brownian motion that starts at the input's least value and is
  /// integrated k times. θⱼ is in 1 / (unit of input j)^(2k + 1).
  integrated_brownian,
  /// Matheron's −a r + b r³ − c r⁵, up to the power 2k + 1.
  polynomial,
  /// (−1)^(k+1) times e^(−r²) integrated 2k + 2 times from 0. At order 0 that is
  /// (1 − e^(−r²) − √π r erf r) / 2.
  integrated_gaussian,
  /// The same of e^(−r). At order 0 that is 1 − r − e^(−r).
  integrated_exponential,
  /// −r^(2H), with H estimated between 0.05 and 0.995; order 0 only.
  fractional_brownian,
};

/// The defaults choose the order, estimate the parameters, and detect replications.
struct IntrinsicOptions {
  Generalised covariance = Generalised::integrated_brownian;
  /// 0, 1 or 2, where higher is smoother; for `integrated_brownian`, one for each input if wished.
  /// Empty starts at 0, and takes a higher order if that clearly cuts the leave-one-out error.
  /// Throws if the covariance does not have the order.
  std::vector<Index> order;
  /// Unset is the polynomial whose degree is the highest order. `integrated_brownian` takes any
  /// trend. The others throw unless it is a polynomial whose degree is at least the order.
  std::optional<Trend> trend;
  /// Fixes θ: one value for all inputs or one for each, not negative. Empty estimates it.
  Vector theta;
  /// Fixes the factor that multiplies the covariance, in the units of y². Positive.
  std::optional<double> variance;
  /// For output that is not replicated. With a nugget, repeated points stay separate runs.
  Nugget nugget;
  /// For output that is.
  NoiseEstimate noise = NoiseEstimate::smoothed;
  Optimizer optimizer = Optimizer::gradient;
  /// With `log`, the trend, variance, nugget and noise are those of ln y.
  Transform transform = Transform::none;
  Names names;
};

/// Kriging with a generalised covariance, estimated by REML. Without a nugget it interpolates,
/// unless some point has different outputs: then the rows are replications, as in
/// `StochasticKriging`, and `ReplicatedModel(model)` allocates runs.
class SIMKRIG_API IntrinsicKriging : public Model {
 public:
  /// A row a run. The fit is always exact.
  static IntrinsicKriging fit(const View& x, const View& y, const IntrinsicOptions& options = {},
                              const Control& control = {});
  /// Recovers the type of a loaded model. Throws unless its kind is "intrinsic".
  explicit IntrinsicKriging(const Model& model) : Model(model, "intrinsic") {}

  /// The order in use, whether given or chosen, for each of the d inputs.
  std::vector<Index> order() const;
};

}  // namespace simkrig
