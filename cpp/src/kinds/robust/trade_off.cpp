#include "kinds/robust/trade_off.hpp"

#include <algorithm>
#include <cmath>

#include "linalg/decompositions.hpp"
#include "simkrig/limits.hpp"
#include "support/checks.hpp"

namespace simkrig::detail {
namespace {

// The root is sought this far inside a bound, so that rounding never carries it outside.
constexpr double kMargin = 2e-10;
constexpr int kMostSteps = 200;

}  // namespace

void check_spectral_size(Index size) {
  if (size <= limits::kSpectralPoints) return;
  fail("bounding rc or the MSE takes an eigendecomposition, limited to ", limits::kSpectralPoints,
       " points, not ", size, "; use rho");
}

TradeOff::TradeOff(Dataset data, const Hyperparameters& hyperparameters, const Vec& penalty,
                   Workers& workers)
    : reference_mu_(penalty.maxCoeff() > 0 ? 1 / penalty.mean() : 1.0) {
  const Index n = data.size();
  const Index p = data.basis.cols();
  check_spectral_size(n);
  data.noise = hyperparameters.noise_diagonal(data) + reference_mu_ * penalty;
  Hyperparameters shifted{hyperparameters.covariance, 1, Vec::Zero(1), hyperparameters.jitter};
  System system;
  if (!system.factor_with_jitter(data, shifted, workers)) {
    fail("the covariance matrix is not positive definite");
  }

  // L⁻¹D L⁻ᵀ on the contrasts. The trend's directions are pushed below zero, to sort first.
  Mat root = system.cholesky.whiten(pad_rows(penalty.cwiseSqrt().asDiagonal())).topRows(n);
  const Mat white = system.white_basis.topRows(n);
  root -= white * (white.transpose() * root);
  const Spectrum spectrum = eigendecompose(product_with_transpose(root, root, workers) -
                                           white * white.transpose() / reference_mu_);
  penalty_spectrum_ = spectrum.values.tail(n - p).cwiseMax(0.0);
  covariance_spectrum_ = (1 - reference_mu_ * penalty_spectrum_).max(16 * kEpsilon);

  Mat whitened(n, n);
  whitened.leftCols(n - p) = spectrum.vectors.rightCols(n - p);
  whitened.rightCols(p) = white * system.trend_inverse.transpose();
  directions_ = system.cholesky.solve_upper(pad_rows(whitened)).topRows(n);
  transposed_ = Panels(View(directions_.transpose()));
  const Mat penalised = directions_.transpose() * (penalty.asDiagonal() * directions_.rightCols(p));
  coupling_ = penalised.topRows(n - p);
  base_penalty_ = penalised.bottomRows(p);
  base_covariance_ =
      system.trend_inverse * system.trend_inverse.transpose() - reference_mu_ * base_penalty_;
  projected_y_ = directions_.transpose() * data.y;
}

Mat TradeOff::project(const Panels& cross) const {
  Panels product(cross.cols(), cross.rows());
  product.set_zero();
  add_product(product, transposed_, cross, 1.0, {0, product.row_tiles()}, {0, product.col_tiles()},
              {0, cross.col_tiles()});
  return product.dense();
}

void TradeOff::load(Point& point, const Eigen::Ref<const Vec>& projected, const Vec& q) const {
  point.q_ = q;
  point.from_covariance_ = projected.head(coupling_.rows());
  point.from_trend_ = coupling_ * q;
  point.base_rc_ = q.dot(base_penalty_ * q);
  point.base_mse_ = 1 - 2 * projected.tail(q.size()).dot(q) + q.dot(base_covariance_ * q);
}

// With P = N diag(1 / (λ + μγ)) Nᵀ, the error's weights on all observations are P eᵢ / Pᵢᵢ.
TradeOff::LeftOut TradeOff::leave_out(Index observation, double mu) const {
  const Index count = penalty_spectrum_.size();
  const Eigen::ArrayXd row = directions_.row(observation).head(count);
  Eigen::ArrayXd u = row / (covariance_spectrum_ + mu * penalty_spectrum_);
  u /= (u * row).sum();
  return {projected_y_.head(count).dot(u.matrix()), (u.square() * covariance_spectrum_).sum(),
          (u.square() * penalty_spectrum_).sum()};
}

void TradeOff::Point::set(double mu) {
  const auto& gamma = owner_.penalty_spectrum_;
  const auto& lambda = owner_.covariance_spectrum_;
  const double mu0 = owner_.reference_mu_;
  reciprocal_ = (lambda + mu * gamma).inverse();
  u_ = (from_covariance_ + (mu0 - mu) * from_trend_) * reciprocal_;
  squared_rc_ = std::max(base_rc_ + (u_ * (2 * from_trend_ + gamma * u_)).sum(), 0.0);
  mse_ = base_mse_ + (u_ * (lambda * u_ - 2 * (from_covariance_ + mu0 * from_trend_))).sum();
  rc_slope_ = -2 * ((from_trend_ + gamma * u_).square() * reciprocal_).sum();
}

// Newton's method on logarithms, with bisection whenever it leaves the bracket or is slow.
void TradeOff::Point::search(bool is_rc, double bound) {
  double low = std::log(owner_.least_mu());
  double high = std::log(owner_.most_mu());
  double at = std::log(1e-4 * owner_.reference_mu_);
  const double target = std::log(bound) - kMargin;
  for (int step = 0; step < kMostSteps && high - low > 1e-12; ++step) {
    const double mu = std::exp(at);
    set(mu);
    const double value = std::max(is_rc ? squared_rc_ : mse_, 1e-300);
    const double excess = std::log(value) - target;
    if (std::abs(excess) < kMargin / 2) return;
    ((excess > 0) == is_rc ? low : high) = at;
    const double slope = mu * rc_slope_ * (is_rc ? 1 : -mu) / value;  // d MSE = −μ d rc²
    const double next = at - std::clamp(excess / slope, -5.0, 5.0);
    at = next > low && next < high && (step < 12 || step % 2 == 0) ? next : (low + high) / 2;
  }
  set(std::exp(is_rc ? high : low));
}

bool TradeOff::Point::bound_rc(double squared_rc) {
  set(owner_.least_mu());
  if (squared_rc_ <= squared_rc) return true;
  search(true, squared_rc);
  return squared_rc_ <= squared_rc * (1 + 1e-12);
}

bool TradeOff::Point::bound_mse(double mse) {
  set(owner_.most_mu());
  if (mse_ <= mse) return true;
  set(owner_.least_mu());
  if (mse_ > mse) return false;
  search(false, mse);
  return true;
}

double TradeOff::Point::mean() const {
  return owner_.projected_y_.head(u_.size()).dot(u_.matrix()) +
         owner_.projected_y_.tail(q_.size()).dot(q_);
}

Vec TradeOff::Point::weights() const {
  return owner_.directions_.leftCols(u_.size()) * u_.matrix() +
         owner_.directions_.rightCols(q_.size()) * q_;
}

}  // namespace simkrig::detail
