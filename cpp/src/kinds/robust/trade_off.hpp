#pragma once

#include "likelihood/system.hpp"

namespace simkrig::detail {

/// Refuses more observations than a `TradeOff` may have.
void check_spectral_size(Index size);

/// The unbiased weights c(μ) that minimise MSE + μ · cᵀD c, for every μ, from one
/// eigendecomposition. All quantities are scaled, and the MSE is a multiple of the process
/// variance.
///
/// Siem and den Hertog diagonalise C, which does not carry over to a general D. Here the contrasts
/// N diagonalise both: Nᵀ(C + μ₀D)N = I and NᵀD N = diag(γ). That stays accurate when C is nearly
/// singular or D has zeros. Then c = B q + N u, where B q is unbiased, and each uᵢ is a ratio of
/// two linear functions of μ.
class TradeOff {
 public:
  /// `penalty` is the diagonal of D. The trend's columns need not be orthonormal.
  TradeOff(Dataset data, const Hyperparameters& hyperparameters, const Vec& penalty,
           Workers& workers);

  /// One point's solution, which can be moved along the trade-off in O(n).
  class Point {
   public:
    /// The squared rc-value falls as μ grows, and the MSE rises.
    void set(double mu);
    /// Each returns false, having gone as near as it can, if the bound cannot be met.
    bool bound_rc(double squared_rc);
    bool bound_mse(double mse);

    double squared_rc() const { return squared_rc_; }
    double mse() const { return std::max(mse_, 0.0); }
    double mean() const;
    Vec weights() const;

   private:
    friend class TradeOff;
    explicit Point(const TradeOff& owner) : owner_(owner) {}
    /// Finds the μ at which rc² or the MSE is just inside its bound.
    void search(bool is_rc, double bound);

    const TradeOff& owner_;
    Vec q_;
    Eigen::ArrayXd from_covariance_;  // Nᵀk
    Eigen::ArrayXd from_trend_;       // NᵀD B q
    double base_rc_ = 0;
    double base_mse_ = 0;
    Eigen::ArrayXd u_;
    Eigen::ArrayXd reciprocal_;
    double squared_rc_ = 0;
    double mse_ = 0;
    double rc_slope_ = 0;
  };

  /// Calls visit(row, point) for each row of covariances and trend columns.
  template <class Visit>
  void for_each(const Panels& cross, const Eigen::Ref<const Mat>& trend, const Visit& visit) const {
    const Mat projected = project(cross);
    Point point(*this);
    for (Index i = 0; i < cross.rows(); ++i) {
      load(point, projected.col(i), trend.row(i).transpose());
      visit(i, point);
    }
  }

  /// An observation's error when it is predicted without itself, at one μ, in O(n).
  struct LeftOut {
    double error;
    /// Of that error, so with the observation's noise.
    double variance;
    /// With the observation's own penalty added.
    double squared_rc;
  };
  LeftOut leave_out(Index observation, double mu) const;

  double least_mu() const { return 1e-15 * reference_mu_; }
  double most_mu() const { return 1e12 * reference_mu_; }

 private:
  /// [N B]ᵀk, a column a point.
  Mat project(const Panels& cross) const;
  void load(Point& point, const Eigen::Ref<const Vec>& projected, const Vec& q) const;

  double reference_mu_;
  /// [N B], and its transpose as panels.
  Mat directions_;
  Panels transposed_;
  Eigen::ArrayXd penalty_spectrum_;     // γ
  Eigen::ArrayXd covariance_spectrum_;  // NᵀC N = 1 − μ₀γ
  Mat coupling_;                        // NᵀD B
  Mat base_penalty_;                    // BᵀD B
  Mat base_covariance_;                 // BᵀC B
  Vec projected_y_;
};

}  // namespace simkrig::detail
