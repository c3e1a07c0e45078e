#pragma once

#include "linalg/panels.hpp"

namespace simkrig::detail {

/// A = L Lᵀ, blocked and in place. Vectors passed by pointer are padded to whole tiles with zeros.
class Cholesky {
 public:
  Cholesky() = default;
  explicit Cholesky(Index size);

  Index size() const { return lower_.rows(); }
  /// Fill this with A, then call `factor`. Diagonal tiles hold both halves.
  Panels& matrix() { return lower_; }
  const Panels& lower() const { return lower_; }

  /// Copies the whole panels of a smaller factor, and returns how many there are.
  Index continue_from(const Cholesky& smaller);
  /// Factors from `first_panel` on. False if A is not positive definite in floating point.
  bool factor(Workers& workers, Index first_panel = 0);
  /// Where Cholesky is not enough: factors A with its eigenvalues raised to at least `floor` times
  /// the largest.
  void factor_by_eigenvalues(double floor, Workers& workers);

  double log_determinant() const;
  /// Estimates of A's extreme eigenvalues, from a few power iterations.
  double smallest_eigenvalue() const;
  double largest_eigenvalue() const;

  void solve_lower(double* v) const;
  void solve_upper(double* v) const;
  /// L⁻¹B and L⁻ᵀB, for padded B.
  Mat whiten(Mat b) const;
  Mat solve_upper(Mat b) const;
  /// L Z and LᵀZ.
  Mat colour(const Mat& z) const;
  Mat colour_transposed(const Mat& z) const;
  /// X ← X L⁻ᵀ for some panels of X: each row is whitened.
  void whiten_rows(Panels& x, Range panels) const;
  /// A⁻¹ as a lower triangle. `scratch` is left holding L⁻ᵀ; both keep their memory between calls.
  void invert(Panels& inverse, Panels& scratch, Workers& workers) const;

 private:
  void solve_block(Panels& x, Range panels, Range cols) const;
  bool factor_diagonal_block(Range block, Index first_panel);

  Panels lower_;
  Vec reciprocals_;
};

}  // namespace simkrig::detail
