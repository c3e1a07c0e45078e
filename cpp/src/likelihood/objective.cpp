#include "likelihood/objective.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <utility>

#include "linalg/decompositions.hpp"

namespace simkrig::detail {
namespace {

// Keeps outputs that are exact combinations of others from making the likelihood infinite.
constexpr double kOutputRidge = 1e-10;

Vec diagonal_of(const Panels& matrix) {
  Vec diagonal(matrix.rows());
  for (Index i = 0; i < matrix.rows(); ++i) diagonal[i] = matrix(i, i);
  return diagonal;
}

Mat inverse_root(const Mat& variance) {
  if (variance.size() == 1) return variance.cwiseSqrt().cwiseInverse();
  return symmetric_power(variance, -0.5, kLeastVariance);
}

/// Without the cost of a matrix product if there is one column, as there mostly is.
Mat times_unit(const Mat& columns, const Mat& unit) {
  if (unit.size() == 1) return unit(0, 0) * columns;
  return columns * unit;
}

}  // namespace

double degrees_of_freedom(const Dataset& data, Objective objective) {
  const Index spent = objective == Objective::reml ? data.basis.cols() : 0;
  return static_cast<double>(std::max<Index>(data.size() - spent, 1));
}

Mat profiled_variance(const Mat& residual, double degrees_of_freedom) {
  if (residual.cols() == 1) {
    const double mean_square = residual.squaredNorm() / degrees_of_freedom;
    return Mat::Constant(1, 1, std::max(mean_square, kLeastVariance));
  }
  Mat variance = residual.transpose() * residual / degrees_of_freedom;
  variance.diagonal() *= 1 + kOutputRidge;
  variance.diagonal() = variance.diagonal().cwiseMax(kLeastVariance);
  return variance;
}

double negative_log_likelihood(const Mat& residual, const Mat& variance, double log_determinant,
                               double degrees_of_freedom) {
  const auto k = static_cast<double>(variance.rows());
  double log_variance = 0;
  double squares = 0;
  if (k == 1) {
    log_variance = std::log(std::max(variance(0, 0), kLeastVariance));
    squares = residual.squaredNorm() / variance(0, 0);
  } else {
    for (const double value : eigendecompose(variance).values) {
      log_variance += std::log(std::max(value, kLeastVariance));
    }
    squares = times_unit(residual, inverse_root(variance)).squaredNorm();
  }
  return 0.5 * (k * log_determinant + degrees_of_freedom * (k * std::log(2 * kPi) + log_variance) +
                squares);
}

ExactObjective::ExactObjective(const Dataset& data, CovariancePtr prototype, Objective objective,
                               bool profiled, Workers& workers)
    : data_(data),
      prototype_(std::move(prototype)),
      slices_(*prototype_, data.n_outputs),
      objective_(objective),
      profiled_(profiled),
      workers_(workers) {}

double ExactObjective::value(const Vec& packed) {
  workers_.poll();
  hyperparameters_ = Hyperparameters::unpack(*prototype_, packed);
  hyperparameters_.jitter = base_jitter(data_.size());
  if (!system_.factor_with_jitter(data_, hyperparameters_, workers_)) {
    return std::numeric_limits<double>::infinity();
  }
  const double freedom = degrees_of_freedom(data_, objective_);
  variance_ = profiled_ ? profiled_variance(system_.residual, freedom)
                        : Mat::Constant(1, 1, hyperparameters_.variance);
  if (objective_ == Objective::loo) return leave_one_out_value();
  return negative_log_likelihood(system_.residual, variance_,
                                 system_.log_determinant(objective_ == Objective::reml), freedom);
}

double ExactObjective::leave_one_out_value() {
  system_.precision(true, weights_, scratch_, workers_);
  const Vec precision = diagonal_of(weights_);
  if (!(precision.minCoeff() > 0)) return std::numeric_limits<double>::infinity();
  const Vec alpha = system_.alpha.col(0).head(data_.size());
  const Vec errors = alpha.cwiseQuotient(precision);
  const auto n = static_cast<double>(data_.size());
  // The variance that gives the standardised errors a mean square of one.
  if (profiled_) variance_(0, 0) = std::max(errors.dot(alpha) / n, kLeastVariance);
  return n / 2 * std::log(std::max(errors.squaredNorm() / n, kLeastVariance));
}

// With eᵢ = αᵢ / Pᵢᵢ, the derivative of ½Σe² is tr(P diag(e²/Pᵢᵢ) P ∂C) − (P (e/Pᵢᵢ))ᵀ ∂C α.
ExactObjective::Pull ExactObjective::leave_one_out_pull() {
  const Index n = data_.size();
  const Vec precision = diagonal_of(weights_);
  const Vec errors = right_.col(0).head(n).cwiseQuotient(precision);
  const double weight = static_cast<double>(n) / errors.squaredNorm();
  const Mat left = weight * symmetric_product(weights_, errors.cwiseQuotient(precision));
  const Vec column_scale = errors.cwiseQuotient(precision.cwiseSqrt());
  Panels scaled(n, n);
  scaled.set_zero();
  for (Index i = 0; i < n; ++i) {
    for (Index j = 0; j <= i; ++j) {
      scaled(i, j) = weights_(i, j) * column_scale[j];
      scaled(j, i) = weights_(i, j) * column_scale[i];
    }
  }
  weights_.set_zero();
  add_product(weights_, scaled, scaled, 1.0, workers_);
  return {weight, errors.squaredNorm(), pad_rows(left)};
}

void ExactObjective::add_noise_products(const Mat& unit, double trace) {
  const Index n = data_.size();
  const Index at_variance = slices_.log_variance[0];
  for (Index i = 0; i < n; ++i) {
    const double nugget = hyperparameters_.nugget[data_.output(i)] * data_.nugget_weight[i];
    if (nugget == 0) continue;
    const Index at = slices_.log_nugget[data_.output(i)];
    products_.traces[at] += nugget * weights_(i, i);
    for (Index c = 0; c < right_.cols(); ++c) products_.applied[c](i, at) = nugget * right_(i, c);
  }
  if (profiled_) return;
  // The variance multiplies all of C but the known noise, and C α is the data less their trend.
  double noise_trace = diagonal_of(weights_).dot(data_.noise);
  for (const NoisePair& pair : data_.noise_pairs) {
    const auto [j, i] = std::minmax(pair.first, pair.second);
    noise_trace += 2 * pair.covariance * weights_(i, j);
  }
  products_.traces[at_variance] = trace - noise_trace / hyperparameters_.variance;
  products_.applied[0].col(at_variance).head(n) =
      times_unit(data_.y - data_.basis * system_.beta, unit) -
      data_.apply_noise(right_.topRows(n)) / hyperparameters_.variance;
}

void ExactObjective::add_moved_observations(const Motions& motions, double unit) {
  Mat& applied = products_.applied[0];
  // Moving y by ẏ changes the value as a ∂C would that has ∂C α = −2ẏ, and no trace.
  if (const Mat& rates = motions.of_output; rates.size() > 0) {
    applied.topRightCorner(rates.rows(), rates.cols()) -= 2 * unit * rates;
  }
  const Mat& rates = motions.of_noise;
  for (Index m = 0; m < rates.cols(); ++m) {
    const Index at = applied.cols() - rates.cols() + m;
    for (Index i = 0; i < rates.rows(); ++i) {
      const double change = hyperparameters_.noise_at(data_, i) * rates(i, m);
      products_.traces[at] += change * weights_(i, i);
      applied(i, at) += change * right_(i, 0);
    }
  }
}

void ExactObjective::add_information(const Mat& applied, const Mat& directions, Mat& curvature) {
  // Many columns are zero: a profiled variance's, and those of absent nuggets.
  Indices used;
  used.reserve(applied.cols());
  for (Index p = 0; p < applied.cols(); ++p) {
    const double* column = &applied(0, p);
    if (std::any_of(column, column + applied.rows(), [](double entry) { return entry != 0; })) {
      used.push_back(p);
    }
  }
  const Index count = length(used);
  if (white_.rows() != count) white_ = Panels(count, applied.rows());
  white_.set_zero();
  for (Index r = 0; r < count; ++r) {
    double* row = &white_(r, 0);
    const double* column = &applied(0, used[r]);
    for (Index i = 0; i < data_.size(); ++i) row[i * kTile] = column[i];
  }
  const simd::Routines& loops = simd::routines();
  const auto flops = static_cast<double>(count * applied.rows() * applied.rows());
  workers_.run(white_.row_tiles(), flops, [&](Index panel) {
    system_.cholesky.whiten_rows(white_, {panel, panel + 1});
    for (const Mat* basis : {&std::as_const(system_.white_basis), &directions}) {
      for (Index c = 0; c < basis->cols(); ++c) {
        loops.project_out(white_.tile(panel, 0), &(*basis)(0, c), white_.col_tiles());
      }
    }
  });
  for (Index a = 0; a < count; a += kTile) {
    for (Index b = 0; b <= a; b += kTile) {
      double tile[kTileSize] = {};
      loops.add_product(tile, &white_(a, 0), &white_(b, 0), applied.rows(), 0.5);
      for (Index c = b; c < std::min(b + kTile, count); ++c) {
        for (Index r = std::max(a, c); r < std::min(a + kTile, count); ++r) {
          curvature(used[c], used[r]) = curvature(used[r], used[c]) +=
              tile[(c - b) * kTile + r - a];
        }
      }
    }
  }
}

Slope ExactObjective::slope_with(const Motions& motions) {
  const Mat unit = inverse_root(variance_);
  right_ = times_unit(system_.alpha, unit);
  const double freedom = degrees_of_freedom(data_, objective_);
  const bool by_likelihood = objective_ != Objective::loo;
  if (by_likelihood) system_.precision(objective_ == Objective::reml, weights_, scratch_, workers_);

  Slope slope;
  // Errors of one ε in the entries of C move the value by about this much.
  slope.resolution = kEpsilon * hyperparameters_.covariance->variance_at(data_.sites.data()) *
                     (diagonal_of(weights_).norm() + right_.squaredNorm());
  const Pull pull = by_likelihood
                        ? Pull{0.5 * static_cast<double>(right_.cols()), freedom, 0.5 * right_}
                        : leave_one_out_pull();
  products_.compute(data_, hyperparameters_, system_.kernel, weights_, right_, motions, workers_);
  add_noise_products(unit, pull.trace);
  add_moved_observations(motions, unit(0, 0));

  const Index total = products_.traces.size();
  slope.gradient = pull.weight * products_.traces;
  slope.curvature.setZero(total, total);
  Mat directions;
  if (profiled_ && by_likelihood) {
    directions = times_unit(system_.residual, unit);
    directions /= std::sqrt(freedom);
  }
  const auto dot = simd::routines().dot;
  for (Index c = 0; c < right_.cols(); ++c) {
    const Mat& applied = products_.applied[c];
    for (Index p = 0; p < total; ++p) {
      slope.gradient[p] -= dot(&applied(0, p), &pull.left(0, c), tiles_for(data_.size()));
    }
    add_information(applied, directions, slope.curvature);
  }
  return slope;
}

}  // namespace simkrig::detail
