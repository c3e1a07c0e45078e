#include "likelihood/objective.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include "covariance/stationary.hpp"
#include "linalg/decompositions.hpp"

namespace simkrig::detail {
namespace {

// Keeps outputs that are exact combinations of others from making the likelihood infinite.
constexpr double kOutputRidge = 1e-10;
// Each has its own sums, which are added in order, so the result cannot depend on the threads.
constexpr Index kMostTasks = 16;

Vec diagonal_of(const Panels& matrix) {
  Vec diagonal(matrix.rows());
  for (Index i = 0; i < matrix.rows(); ++i) diagonal[i] = matrix(i, i);
  return diagonal;
}

Mat inverse_root(const Mat& variance) {
  if (variance.size() == 1) return variance.cwiseSqrt().cwiseInverse();
  return symmetric_power(variance, -0.5, kLeastVariance);
}

}  // namespace

double degrees_of_freedom(const Dataset& data, Objective objective) {
  const Index spent = objective == Objective::reml ? data.basis.cols() : 0;
  return static_cast<double>(std::max<Index>(data.size() - spent, 1));
}

Mat profiled_variance(const Mat& residual, double degrees_of_freedom) {
  Mat variance = residual.transpose() * residual / degrees_of_freedom;
  if (variance.size() > 1) variance.diagonal() *= 1 + kOutputRidge;
  variance.diagonal() = variance.diagonal().cwiseMax(kLeastVariance);
  return variance;
}

double negative_log_likelihood(const Mat& residual, const Mat& variance, double log_determinant,
                               double degrees_of_freedom) {
  const auto k = static_cast<double>(variance.rows());
  const Vec spectrum = k == 1 ? Vec(variance.col(0)) : eigendecompose(variance).values;
  const double log_variance = spectrum.cwiseMax(kLeastVariance).array().log().sum();
  return 0.5 * (k * log_determinant + degrees_of_freedom * (k * std::log(2 * kPi) + log_variance) +
                (residual * inverse_root(variance)).squaredNorm());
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
ExactObjective::Pull ExactObjective::leave_one_out_pull(const Mat& right) {
  const Index n = data_.size();
  const Vec precision = diagonal_of(weights_);
  const Vec errors = right.col(0).head(n).cwiseQuotient(precision);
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

// A kernel sees θⱼ|hⱼ|^p, so ∂k/∂hⱼ is p/hⱼ times ∂k/∂ln θⱼ. But a slope along j has a further
// factor of √θⱼ.
void ExactObjective::add_moved_tiles(const Stationary& kernel, const Motions& motions, Index panel,
                                     Index other, const double* value, Mat& derivatives) const {
  const double* rows = data_.panels.tile(panel, 0);
  const double* columns = data_.panels.tile(other, 0);
  const Index last = data_.inputs() * kTile;
  double by_distance[kTileSize];
  for (Index m = 0; m < length(motions.inputs); ++m) {
    const Index j = motions.inputs[m];
    const double* by_theta = &derivatives(0, kernel.slices().log_theta[j]);
    if (data_.has_slopes) {
      const auto half = [j](double code) { return code == static_cast<double>(1 + j) ? 0.5 : 0; };
      for (Index at = 0; at < kTileSize; ++at) {
        const double share = half(rows[last + at % kTile]) + half(columns[last + at / kTile]);
        by_distance[at] = by_theta[at] - share * value[at];
      }
      by_theta = by_distance;
    }
    simd::routines().scale_by_secants(
        by_theta, kernel.traits().has_powers() ? kernel.power()[j] : 2, rows + j * kTile,
        columns + j * kTile, &motions.of_sites(panel * kTile, m),
        &motions.of_sites(other * kTile, m), &derivatives(0, slices_.covariance.size + m));
  }
}

Mat ExactObjective::sum_over_panels(const Mat& right, const Motions& motions, Index last_panel,
                                    Index step) const {
  const simd::Routines& loops = simd::routines();
  const Index count = slices_.covariance.size + length(motions.inputs);
  const Index panels = data_.panels.row_tiles();
  Mat sums = Mat::Zero(count * kTile, right.cols() * panels + 2);
  const auto column = [&sums](Index c) { return sums.data() + c * sums.rows(); };
  Mat derivatives(kTileSize, count);
  double value[kTileSize];
  const Stationary* moved =
      motions.inputs.empty() ? nullptr : &sole_kernel(*hyperparameters_.covariance);
  for (Index i = last_panel; i >= 0; i -= step) {
    for (Index j = 0; j <= i; ++j) {
      hyperparameters_.covariance->differentiate(data_.panels.tile(i, 0), data_.panels.tile(j, 0),
                                                 value, derivatives.data());
      if (moved != nullptr) add_moved_tiles(*moved, motions, i, j, value, derivatives);
      for (Index r = 0; i == j && r < kTile; ++r) {
        derivatives.row(r * (kTile + 1)) *= 1 + hyperparameters_.jitter;
      }
      loops.weigh_tiles(derivatives.data(), count, weights_.tile(i, j),
                        column(sums.cols() - (i == j ? 2 : 1)));
      for (Index c = 0; c < right.cols(); ++c) {
        loops.apply_tiles(derivatives.data(), count, &right(j * kTile, c), column(c * panels + i));
        if (i == j) continue;
        loops.apply_transposed_tiles(derivatives.data(), count, &right(i * kTile, c),
                                     column(c * panels + j));
      }
    }
  }
  return sums;
}

ExactObjective::Products ExactObjective::covariance_products(const Mat& right,
                                                             const Motions& motions) const {
  const Index own_count = slices_.covariance.size;
  const Index count = own_count + length(motions.inputs);
  const Index panels = data_.panels.row_tiles();
  const Index tasks = std::clamp<Index>(panels / 4, 1, kMostTasks);
  std::vector<Mat> sums(tasks);
  const auto flops = static_cast<double>(data_.size() * data_.size() * (40 + 12 * count));
  workers_.run(tasks, flops, [&](Index task) {
    sums[task] = sum_over_panels(right, motions, panels - 1 - task, tasks);
  });
  for (Index task = 1; task < tasks; ++task) sums[0] += sums[task];

  const Index total = slices_.all.size + std::max(length(motions.inputs), motions.of_output.cols());
  const Index width = sums[0].cols();
  Products products{Vec::Zero(total),
                    std::vector<Mat>(right.cols(), Mat::Zero(right.rows(), total))};
  for (Index j = 0; j < count; ++j) {
    const auto own = sums[0].middleRows<kTile>(j * kTile);
    const Index at = j < own_count ? j : slices_.all.size + j - own_count;
    products.traces[at] = own.col(width - 2).sum() + 2 * own.col(width - 1).sum();
    for (Index c = 0; c < right.cols(); ++c) {
      for (Index i = 0; i < data_.size(); ++i) {
        products.applied[c](i, at) = own(i % kTile, c * panels + i / kTile);
      }
    }
  }
  return products;
}

void ExactObjective::add_noise_products(const Mat& right, const Mat& unit, double trace,
                                        Products& products) const {
  const Index n = data_.size();
  const Index at_variance = slices_.log_variance[0];
  for (Index i = 0; i < n; ++i) {
    const Index at = slices_.log_nugget[data_.output(i)];
    const double nugget = hyperparameters_.nugget[data_.output(i)] * data_.nugget_weight[i];
    products.traces[at] += nugget * weights_(i, i);
    for (Index c = 0; c < right.cols(); ++c) products.applied[c](i, at) = nugget * right(i, c);
  }
  if (profiled_) return;
  // The variance multiplies all of C but the known noise, and C α is the data less their trend.
  double noise_trace = diagonal_of(weights_).dot(data_.noise);
  for (const NoisePair& pair : data_.noise_pairs) {
    const auto [j, i] = std::minmax(pair.first, pair.second);
    noise_trace += 2 * pair.covariance * weights_(i, j);
  }
  products.traces[at_variance] = trace - noise_trace / hyperparameters_.variance;
  products.applied[0].col(at_variance).head(n) =
      (data_.y - data_.basis * system_.beta) * unit -
      data_.apply_noise(right.topRows(n)) / hyperparameters_.variance;
}

Slope ExactObjective::slope_with(const Motions& motions) {
  const Mat unit = inverse_root(variance_);
  const Mat right = system_.alpha * unit;
  const double freedom = degrees_of_freedom(data_, objective_);
  const bool by_likelihood = objective_ != Objective::loo;
  if (by_likelihood) system_.precision(objective_ == Objective::reml, weights_, scratch_, workers_);

  Slope slope;
  // Errors of one ε in the entries of C move the value by about this much.
  slope.resolution = kEpsilon * hyperparameters_.covariance->variance_at(data_.sites.data()) *
                     (diagonal_of(weights_).norm() + right.squaredNorm());
  const Pull pull = by_likelihood
                        ? Pull{0.5 * static_cast<double>(right.cols()), freedom, 0.5 * right}
                        : leave_one_out_pull(right);
  Products products = covariance_products(right, motions);
  add_noise_products(right, unit, pull.trace, products);
  // Moving y by ẏ changes the value as a ∂C would that has ∂C α = −2ẏ, and no trace.
  if (const Mat& rates = motions.of_output; rates.size() > 0) {
    products.applied[0].topRightCorner(rates.rows(), rates.cols()) -= 2 * unit(0, 0) * rates;
  }
  if (const Mat& rates = motions.of_noise; rates.size() > 0) {
    const Mat changes = hyperparameters_.noise_diagonal(data_).asDiagonal() * rates;
    products.traces.tail(rates.cols()) += changes.transpose() * diagonal_of(weights_);
    products.applied[0].topRightCorner(rates.rows(), rates.cols()) +=
        right.col(0).head(rates.rows()).asDiagonal() * changes;
  }

  slope.gradient = pull.weight * products.traces;
  slope.curvature = Mat::Zero(products.traces.size(), products.traces.size());
  const Mat directions = system_.residual * unit / std::sqrt(freedom);
  for (Index c = 0; c < right.cols(); ++c) {
    slope.gradient.noalias() -= products.applied[c].transpose() * pull.left.col(c);
    Mat white = system_.cholesky.whiten(products.applied[c]);
    white -= system_.white_basis * (system_.white_basis.transpose() * white);
    if (profiled_ && by_likelihood) white -= directions * (directions.transpose() * white);
    slope.curvature.noalias() += 0.5 * white.transpose() * white;
  }
  return slope;
}

}  // namespace simkrig::detail
