#include "fitting/theta_prior.hpp"

#include <algorithm>
#include <cmath>

namespace simkrig::detail {
namespace {

// Chosen on the tuning functions of bench/functions.py, where a factor of two either way matters
// by under 1% of the error.
constexpr double kEvenness = 0.3;
constexpr double kScaleShape = 0.6;
constexpr double kScaleRate = 0.3;
constexpr double kInteractionShape = 0.5;

}  // namespace

// With rⱼ = √θⱼ and S = Σ rⱼ: the shares rⱼ/S are Dirichlet, whose heavy tails let an input be
// idle, and S/√d is gamma, which keeps the fit from collapsing.
Prior theta_prior(const KernelSlices& slices) {
  const Slice theta = slices.log_theta;
  const Slice interaction = slices.log_interaction;
  const auto d = static_cast<double>(theta.size);
  const double pull = kEvenness * d - kScaleShape;
  const double rate = kScaleRate / std::sqrt(d);

  return [=](const Vec& packed, Slope* slope) {
    if (theta.empty()) return 0.0;
    const Vec root = (theta.of(packed) / 2).array().exp();
    const double sum = root.sum();
    if (slope != nullptr) {
      const Vec share = root / sum;
      const double convex = std::max(pull, 0.0);
      auto curvature = slope->curvature.block(theta.first, theta.first, theta.size, theta.size);
      theta.of(slope->gradient).array() += ((pull * share + rate * root).array() - kEvenness) / 2;
      interaction.of(slope->gradient).array() -= kInteractionShape;
      curvature.diagonal() += (convex * share + rate * root) / 4;
      curvature -= convex / 4 * share * share.transpose();
    }
    return pull * std::log(sum) + rate * sum - kEvenness / 2 * theta.of(packed).sum() -
           kInteractionShape * interaction.of(packed).sum();
  };
}

}  // namespace simkrig::detail
