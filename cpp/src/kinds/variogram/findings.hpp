// From a problem to its variogram curve, and from that to a covariance.
#pragma once

#include "data/problem.hpp"
#include "kinds/variogram/curve.hpp"
#include "likelihood/hyperparameters.hpp"

namespace simkrig::detail {

/// What the fit found, besides the predictor.
struct Findings {
  VariogramCurve curve;
  /// Distances are taken between inputs divided by these.
  Vec divisors;
  Record empirical;
  /// Where the usual distance or weights were passed over, in words.
  std::vector<std::string> choices{};
};

/// Where the options leave the distance or the lags open, it takes another than the usual one if
/// that predicts held-out runs clearly better.
Findings examine(const Problem& problem, const VariogramOptions& options, Workers& workers);
Hyperparameters hyperparameters_for(const Problem& problem, const Findings& findings);

}  // namespace simkrig::detail
