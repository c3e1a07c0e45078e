#include <algorithm>
#include <cmath>

#include "models/kernel_choice.hpp"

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
Prior theta_prior(Index inputs, Index first, bool has_interaction) {
  const auto d = static_cast<double>(inputs);
  const double pull = kEvenness * d - kScaleShape;
  const double rate = kScaleRate / std::sqrt(d);
  const double interaction = has_interaction ? kInteractionShape : 0.0;
  return [=](const Vec& packed, Slope* slope) {
    if (inputs == 0) return 0.0;
    const Vec root = (packed.segment(first, inputs) / 2).array().exp();
    const double sum = root.sum();
    if (slope != nullptr) {
      const Vec share = root / sum;
      const double convex = std::max(pull, 0.0);
      auto curvature = slope->curvature.block(first, first, inputs, inputs);
      slope->gradient.segment(first, inputs).array() +=
          ((pull * share + rate * root).array() - kEvenness) / 2;
      slope->gradient[first + inputs] -= interaction;
      curvature.diagonal() += (convex * share + rate * root) / 4;
      curvature -= convex / 4 * share * share.transpose();
    }
    return pull * std::log(sum) + rate * sum - kEvenness / 2 * packed.segment(first, inputs).sum() -
           interaction * packed[first + inputs];
  };
}

}  // namespace simkrig::detail
