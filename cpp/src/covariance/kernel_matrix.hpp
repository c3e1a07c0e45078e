#pragma once

#include "covariance/covariance.hpp"

namespace simkrig::detail {

/// A stationary kernel between a set of sites and itself. Work on each site alone is done first,
/// which spares most exponentials. The entries are those of `Covariance::evaluate` but for
/// rounding.
class KernelMatrix {
 public:
  /// False for a covariance that it does not serve. It keeps its memory between calls.
  bool prepare(const Covariance& covariance, const Panels& sites);
  bool is_prepared() const { return loops_.fill != nullptr; }

  /// Writes one panel of the lower triangle.
  void fill(Index panel, double* out) const { loops_.fill(axes(), panel, out); }
  void pull(Index panel, const double* weights, const simd::DerivativeSums& sums) const {
    loops_.pull(axes(), panel, weights, sums);
  }

  /// One for each log θ.
  std::vector<simd::Shift> shifts() const;
  /// What takes the sites' rates along a scaled input to those of a `Shift`.
  double shift_factor(Index input) const { return 2 * scales_[input]; }
  /// Whether the sums end with those of log w.
  bool has_share() const { return has_share_; }

 private:
  simd::Axes axes() const { return {axes_.data(), length(axes_), share_}; }

  simd::MatrixRoutines loops_{};
  std::vector<simd::Axis> axes_;
  double share_ = 1;
  bool has_share_ = false;
  Vec scales_;
  /// The arrays of the axes.
  Mat columns_;
};

}  // namespace simkrig::detail
