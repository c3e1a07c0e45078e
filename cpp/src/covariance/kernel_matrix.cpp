#include "covariance/kernel_matrix.hpp"

#include <algorithm>
#include <cmath>

#include "covariance/stationary.hpp"

namespace simkrig::detail {
namespace {

// The widest axis whose e^(±h) are safe from overflow, and a product of them from underflow.
constexpr double kWidestSplit = 100;

/// The terms that e^(−t) − 1 needs up to this t; or 0, if an exponential is quicker.
Index series_terms(double t) {
  double left_out = t / 2;  // the first such term, over t
  for (Index terms = 1; terms <= simd::kMostTerms; ++terms) {
    if (left_out <= kEpsilon / 4) return terms;
    left_out *= t / static_cast<double>(terms + 2);
  }
  return 0;
}

}  // namespace

bool KernelMatrix::prepare(const Covariance& covariance, const Panels& sites) {
  const Stationary* kernel = covariance.as_stationary();
  loops_ = kernel != nullptr ? kernel->loops().matrix : simd::MatrixRoutines{};
  if (kernel == nullptr || !is_prepared()) return false;
  const ProfileTraits& profile = kernel->traits().profile;
  const Index n = sites.rows();
  const Index d = kernel->inputs();
  share_ = kernel->interaction();
  has_share_ = kernel->traits().has_interaction();
  scales_.resize(d);
  axes_.resize(d);
  columns_.resize(padded(n), 3 * d);
  for (Index j = 0; j < d; ++j) {
    double* at = &columns_(0, j);
    for (Index i = 0; i < sites.row_tiles(); ++i) {
      std::copy_n(sites.tile(i, 0) + j * kTile, kTile, at + i * kTile);
    }
    auto own = Vec::Map(at, n);
    const double least = own.minCoeff();
    const double range = own.maxCoeff() - least;
    const double scale = scales_[j] = std::sqrt(profile.rate * kernel->theta()[j]);
    own = scale * (own.array() - (least + range / 2));
    std::fill(at + n, at + padded(n), 0.0);

    const bool is_nominal = kernel->nominal().holds(j);
    const double width = is_nominal ? scale : scale * range;
    simd::Axis& axis = axes_[j] = {at, nullptr, nullptr, 0, is_nominal ? scale : 0};
    if (!has_share_) continue;  // the other forms take one exponential for all the axes
    if (!profile.takes_root) {
      axis.terms = series_terms(width * width);
    } else if (!is_nominal && width <= kWidestSplit) {
      axis.fall = &columns_(0, d + j);
      axis.rise = &columns_(0, 2 * d + j);
      simd::routines().decays(at, sites.row_tiles(), &columns_(0, d + j), &columns_(0, 2 * d + j));
    }
  }
  return true;
}

std::vector<simd::Shift> KernelMatrix::shifts() const {
  std::vector<simd::Shift> all;
  all.reserve(2 * axes_.size());
  for (Index j = 0; j < length(axes_); ++j) all.push_back({j, axes_[j].at});
  return all;
}

}  // namespace simkrig::detail
