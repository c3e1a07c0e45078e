// The generalised least-squares system that every model solves.
#pragma once

#include "covariance/covariance.hpp"
#include "engine/dataset.hpp"
#include "linalg/cholesky.hpp"

namespace simkrig::detail {

/// Everything that fixes the observations' covariance, variance · C, where
/// C = K + nugget + known noise / variance + jitter.
struct Estimate {
  CovariancePtr covariance;
  double variance = 1;
  /// For each output in the sites, as a multiple of `variance`.
  Vec nugget;
  double jitter = 0;
  bool by_eigenvalues = false;

  /// The search's vector: the covariance's parameters, log variance, and each log nugget.
  Vec pack() const;
  static Estimate unpack(const Covariance& prototype, const Vec& packed);
  static Estimate read(const Record& record, const Dataset& data);
  Record write() const;

  /// Each observation's nugget and known noise, as they stand on the diagonal of C.
  Vec noise_diagonal(const Dataset& data) const;
};

/// Refuses a system that is past the limit.
void check_exact_size(Index size);

/// The least jitter that keeps C positive definite in spite of rounding, and the most ever added.
double base_jitter(Index size);
inline constexpr double kLargestJitter = 1e-8;

/// Writes C, from `first_panel` down, into a lower triangle.
void assemble(const Dataset& data, const Estimate& estimate, Panels& matrix, Workers& workers,
              Index first_panel = 0);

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

  /// False if C is not positive definite. `smaller` is a system for the first observations, whose
  /// factor is reused.
  bool factor(const Dataset& data, const Estimate& estimate, Workers& workers,
              const System* smaller = nullptr);
  /// Raises `estimate.jitter` by tens, up to the bound, until `factor` succeeds.
  bool factor_with_jitter(const Dataset& data, Estimate& estimate, Workers& workers);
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
};

}  // namespace simkrig::detail
