#pragma once

#include "data/input_map.hpp"
#include "simkrig/options.hpp"

namespace simkrig::detail {

/// A trend's columns, turned so that they are orthonormal over the observations. Each output has
/// its own block of columns. Terms that the observations cannot tell apart are left out.
class TrendBasis {
 public:
  TrendBasis() = default;
  /// Observation i is output `outputs[i]` at row i of `x`; or its slope, where `directions` has a
  /// scaled input. Sets `at_data` to the N × p columns.
  TrendBasis(const Trend& trend, const InputMap& inputs, const Mat& x, const Indices& outputs,
             Index n_outputs, const Indices& directions, Mat& at_data);

  Index size() const { return turn_.empty() ? 0 : turn_.front().cols(); }
  Index n_terms() const { return n_terms_; }
  bool has_dependent_terms() const { return size() < n_terms_ * length(turn_); }
  const Trend& trend() const { return trend_; }
  /// Each term's factors 2u − 1, by their scaled inputs; none for a custom basis.
  const std::vector<Indices>& monomials() const { return monomials_; }
  /// n_terms × p: from the terms to an output's orthonormal columns.
  const Mat& turn(Index output) const { return turn_[output]; }

  /// m × p.
  Mat at(const View& x, Index output) const;
  /// For one point and its site; `terms` is room for n_terms() values.
  void at_point(const View& x, const double* site, double* terms, double* out) const;
  /// d × p and d × d, in the scaled inputs, at the one row of `x`.
  Mat gradient(const View& x, Index output) const;
  Mat hessian(const View& x, Index output, const Vec& coefficients) const;
  /// Of the plain monomials in the user's inputs, or of the custom columns.
  Vec user_coefficients(const Vec& coefficients, Index output) const;

 private:
  Mat terms_at(const View& x) const;
  void monomials_at(const double* site, double* terms) const;
  Mat terms_gradient(const View& x) const;

  Trend trend_;
  InputMap inputs_;
  /// Each lists its factors' inputs. A factor is 2u − 1, centred for better conditioning.
  std::vector<Indices> monomials_;
  Index n_terms_ = 0;
  /// For each output, n_terms × p.
  std::vector<Mat> turn_;
};

}  // namespace simkrig::detail
