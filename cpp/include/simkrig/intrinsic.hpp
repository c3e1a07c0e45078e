#pragma once

#include "simkrig/stochastic.hpp"

namespace simkrig {

/// Generalised covariances. All but the first are functions of r² = Σ θⱼhⱼ².
enum class Generalised {
  integrated_brownian,     ///< Π (1 + θⱼ B_k(xⱼ, x′ⱼ)), for Brownian motion integrated k times
  polynomial,              ///< Matheron's −a r + b r³ − c r⁵, up to the power 2k + 1
  integrated_gaussian,     ///< (1 − e^(−r²) − √π r erf r) / 2; order 0
  integrated_exponential,  ///< 1 − r − e^(−r); order 0
  fractional_brownian,     ///< −r^(2H); order 0
};

struct IntrinsicOptions {
  Generalised covariance = Generalised::integrated_brownian;
  /// 0, 1 or 2; for `integrated_brownian`, one for each input if wished. Empty picks the order with
  /// the least leave-one-out error.
  std::vector<Index> order;
  /// Unset is the polynomial whose degree is the highest order.
  std::optional<Trend> trend;
  Vector theta;
  std::optional<double> variance;
  /// For output that is not replicated.
  Nugget nugget;
  /// For output that is.
  NoiseEstimate noise = NoiseEstimate::smoothed;
  Optimizer optimizer = Optimizer::gradient;
  Transform transform = Transform::none;
  Names names;
};

/// Kriging with a generalised covariance, estimated by REML. It interpolates, unless some point has
/// different outputs: then the rows are replications, as in `StochasticKriging`, and
/// `ReplicatedModel(model)` allocates runs.
class SIMKRIG_API IntrinsicKriging : public Model {
 public:
  static IntrinsicKriging fit(const View& x, const View& y, const IntrinsicOptions& options = {},
                              const Control& control = {});
  explicit IntrinsicKriging(const Model& model) : Model(model, "intrinsic") {}

  /// For each input.
  std::vector<Index> order() const;
};

}  // namespace simkrig
