// Cross-validation in closed form. Without a fold B, its errors are P_BB⁻¹α_B, with covariance
// P_BB⁻¹.
#pragma once

#include "process/predictor.hpp"

namespace simkrig::detail {

/// Throws if the trend, whose rows in a fold are `basis`, cannot be estimated without the fold.
void check_trend_survives(const Mat& basis);
/// P_BB⁻¹, after that check.
Mat invert_fold(const Panels& precision, const Indices& members, const Mat& basis);

/// Scaled, for each observation.
struct FoldErrors {
  explicit FoldErrors(Index size) : errors(Vec::Zero(size)), variances(Vec::Zero(size)) {}

  void set(const Indices& members, const Vec& own_errors, const Vec& own_variances);
  /// `noise` is part of each variance, and `unit` takes a variance to the user's units.
  HeldOut to_held_out(const Problem& problem, Index output, const Vec& noise, double unit) const;

  Vec errors;
  Vec variances;
};

}  // namespace simkrig::detail
