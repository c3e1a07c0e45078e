// The generalised least-squares system that every model solves.
#pragma once

#include "covariance/kernel_matrix.hpp"
#include "likelihood/hyperparameters.hpp"
#include "linalg/cholesky.hpp"

namespace simkrig::detail {

/// Refuses a system that is past the limit.
void check_exact_size(Index size);

/// The least jitter that keeps C positive definite in spite of rounding.
double base_jitter(Index size);

/// Writes C, from `first_panel` down, into a lower triangle. A `kernel` is prepared and used, if it
/// serves this covariance.
void assemble(const Dataset& data, const Hyperparameters& hyperparameters, Panels& matrix,
              Workers& workers, Index first_panel = 0, KernelMatrix* kernel = nullptr);

/// C = L Lᵀ and the solves that follow from it. Matrices with a row for each observation are
/// padded to whole tiles.
///
/// A covariance that is only conditionally positive definite is replaced by C − Q Eᵀ − E Qᵀ, which
/// equals C on contrasts and is positive definite. Weights, variances and the restricted
/// likelihood stay the same, if covariances with a new point are moved from k to k − E q.
struct System {
  Cholesky cholesky;
  /// E; empty for an ordinary covariance.
  Mat shift;
  /// L⁻¹Q = white_basis · T, and T⁻¹.
  Mat white_basis;
  Mat trend_inverse;
  /// L⁻¹(y − Qβ), β, and C⁻¹(y − Qβ).
  Mat residual;
  Mat beta;
  Mat alpha;
  /// Builds C with `kernel` where it can. That is quicker, but rounds unlike a new point's
  /// covariances, so such a system must not predict.
  bool is_for_search = false;
  KernelMatrix kernel;

  static System for_search();

  /// False if C is not positive definite. `smaller` is a system for the first observations, whose
  /// factor is reused.
  bool factor(const Dataset& data, const Hyperparameters& hyperparameters, Workers& workers,
              const System* smaller = nullptr);
  /// Raises `hyperparameters.jitter` by tens, up to the bound, until `factor` succeeds.
  bool factor_with_jitter(const Dataset& data, Hyperparameters& hyperparameters, Workers& workers);
  /// The last three members, for other observations.
  struct Solution {
    Mat residual;
    Mat beta;
    Mat alpha;
  };
  Solution solve(const Mat& y) const;

  /// ln det C, plus ln det QᵀC⁻¹Q if restricted.
  double log_determinant(bool restricted) const;
  /// C⁻¹ as a lower triangle; if restricted, P = C⁻¹ − C⁻¹Q (QᵀC⁻¹Q)⁻¹ QᵀC⁻¹.
  void precision(bool restricted, Panels& inverse, Panels& scratch, Workers& workers) const;
  /// P.
  Panels precision(Workers& workers) const;

 private:
  void solve_into(const Mat& y, Mat& white, Mat& coefficients, Mat& weights) const;
};

}  // namespace simkrig::detail
