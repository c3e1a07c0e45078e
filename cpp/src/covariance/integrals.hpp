// A stationary correlation C integrated m times from 0: Iₘ(r) = ∫₀ʳ (r − u)^(m−1) C(u) du / (m −
// 1)!. Then (−1)^(k+1) I₂ₖ₊₂ is a generalised covariance of order k, and each derivative lowers m
// by one.
#pragma once

namespace simkrig::detail {

inline constexpr int kMostIntegrations = 6;
/// Below these r the closed forms cancel, and a series of this many terms is used.
inline constexpr double kGaussianSeriesReach = 1.5;
inline constexpr double kExponentialSeriesReach = 2.5;
inline constexpr int kIntegralSeriesTerms = 24;

/// For C(u) = exp(−u²) and exp(−u), with r ≥ 0 and `times` from 2 to `kMostIntegrations`.
double integral_of_gaussian(int times, double r);
double integral_of_exponential(int times, double r);

}  // namespace simkrig::detail
