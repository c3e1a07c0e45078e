// Cross-validation in closed form. Without a fold B, its errors are P_BB⁻¹α_B, with covariance
// P_BB⁻¹.
#pragma once

#include "process/predictor.hpp"

namespace simkrig::detail {

/// Whether the trend, whose rows in a fold are `basis`, cannot be estimated without the fold.
bool carries_trend(const Mat& basis);
/// Throws if so.
void check_trend_survives(const Mat& basis);
/// P_BB⁻¹, after that check.
Mat invert_fold(const Panels& precision, const Indices& members, const Mat& basis);

/// observed − mean.
Vec errors_in(const HeldOut& held_out);
/// The variance of each observation's noise, as its standardised error implies.
Vec noise_in(const HeldOut& held_out);
/// Sets the standardised errors from the other entries, and this noise.
void standardise(HeldOut& held_out, const Vec& noise);
HeldOut entries_where(const HeldOut& held_out, const std::function<bool(Index row)>& is_kept);
HeldOut entries_left_out(const HeldOut& held_out, const Indices& fold);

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
