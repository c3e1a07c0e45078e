#include "kinds/quantile/unbiased_quantile.hpp"

#include <algorithm>
#include <cmath>

#include "linalg/decompositions.hpp"
#include "support/statistics.hpp"

namespace simkrig::detail {
namespace {

// The reach of the gaps that count, in log odds.
constexpr double kGapReach = 1.5;
// The prior of both powers is centred on the normal law's. Its weight is the variance of a log
// gap, π²/6, over its own.
constexpr double kNormalPower = -0.8;
constexpr double kPowerPriorWeight = 6;
constexpr double kMostBend = 1.5;
// Ranks are averaged this many of their deviations to either side.
constexpr double kRankReach = 0.7;

// Near α, Q′(p) ∝ pᵃ(1 − p)ᵇ. The logarithm of the gap after rank k then has the mean
// a ψ(k + ½) + b ψ(n − k + ½), plus a constant for each point.
double bend_from_gaps(double share, const std::vector<Vector>& points) {
  Mat normal = kPowerPriorWeight * Mat::Identity(2, 2);
  Vec right = Vec::Constant(2, kPowerPriorWeight * kNormalPower);
  const double odds = std::log(share / (1 - share));
  for (const Vector& runs : points) {
    const Index n = length(runs);
    Mat terms = Mat::Zero(n, 3);
    Vec weight = Vec::Zero(n);
    for (Index k = 1; k < n; ++k) {
      if (runs[k] == runs[k - 1]) continue;
      terms.row(k) << digamma(static_cast<double>(k) + 0.5),
          digamma(static_cast<double>(n - k) + 0.5), std::log(runs[k] - runs[k - 1]);
      weight[k] = std::exp(-std::pow((terms(k, 0) - terms(k, 1) - odds) / kGapReach, 2) / 2);
    }
    if (weight.sum() == 0) continue;
    terms.rowwise() -= (weight.transpose() * terms / weight.sum()).eval();
    const Mat products = terms.transpose().lazyProduct(weight.asDiagonal() * terms);
    normal += products.topLeftCorner(2, 2);
    right += products.col(2).head(2);
  }
  const Vec powers = solve_positive(normal, right).value_or(Mat::Constant(2, 1, kNormalPower));
  return std::clamp(powers[0] * (1 - share) - powers[1] * share, -kMostBend, kMostBend);
}

double between_ranks(const Vec& sorted, double rank) {
  const double place = std::clamp(rank - 1, 0.0, static_cast<double>(sorted.size() - 1));
  const Index below = std::min(static_cast<Index>(place), sorted.size() - 2);
  return sorted[below] + (place - static_cast<double>(below)) * (sorted[below + 1] - sorted[below]);
}

}  // namespace

UnbiasedQuantile::UnbiasedQuantile(double share, const std::vector<Vector>& points)
    : share_(share), bend_(bend_from_gaps(share, points)) {}

// The run of rank r has the mean Q(p) + p(1 − p) Q″(p)/2n at p = r/(n + 1), so r = α(n + 1) − κ/2.
double UnbiasedQuantile::of(const Vec& sorted) const {
  const auto n = static_cast<double>(sorted.size());
  const double variance = share_ * (1 - share_) * (n + 1);
  const double centre = share_ * (n + 1);
  // Averaging lowers the noise, but must keep clear of the extreme runs.
  const double reach =
      std::max(std::min({kRankReach * std::sqrt(variance), centre - 2, n - 1 - centre}), 0.0);
  // It and the interpolation both add to the rank's variance, and so to the shift.
  const double rank = centre - bend_ / 2 * (1 + (4 * reach * reach + 1) / (6 * variance));
  const double middle = between_ranks(sorted, rank);
  return middle + ((between_ranks(sorted, rank - reach) - middle) +
                   (between_ranks(sorted, rank + reach) - middle)) /
                      3;
}

}  // namespace simkrig::detail
