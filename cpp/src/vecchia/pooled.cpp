#include "vecchia/pooled.hpp"

#include <algorithm>
#include <cmath>

#include "support/checks.hpp"

namespace simkrig::detail {
namespace {

constexpr Index kSitesAStep = 12 * kTile;
constexpr Index kFewestSites = 2 * kSitesAStep;
// Past this multiple of the noise, what the sites leave unresolved is better interpolated.
constexpr double kMostUnresolved = 100;
constexpr Index kPooledRows = 6 * kTile;
constexpr Index kRowsAtOnce = 32 * kPooledRows;

/// The sites' covariance. Any jitter is sound here: it only moves variance to the unresolved part.
Cholesky factor_sites(const Dataset& sites, const Hyperparameters& hyperparameters,
                      Workers& workers) {
  Dataset exact = sites;
  exact.noise.setZero();
  exact.nugget_weight.setZero();
  Hyperparameters own = hyperparameters;
  Cholesky cholesky(sites.size());
  for (own.jitter = 10 * base_jitter(sites.size()); own.jitter < 1; own.jitter *= 10) {
    assemble(exact, own, cholesky.matrix(), workers);
    if (cholesky.factor(workers)) return cholesky;
  }
  fail("the Kriging system has no finite solution");
}

}  // namespace

// Each pivot is what the sites before it leave unresolved at a random run.
Index sites_to_pool(const Dataset& data, const Hyperparameters& hyperparameters,
                    const Indices& candidates, Workers& workers) {
  const Index most = length(candidates);
  const double noise = hyperparameters.noise_diagonal(data).mean();
  if (noise == 0 || most < kFewestSites + data.basis.cols()) return 0;
  const Cholesky cholesky = factor_sites(data.subset(candidates), hyperparameters, workers);
  const auto unresolved_by = [&](Index count) {
    double total = 0;
    for (Index i = count - kSitesAStep; i < count; ++i)
      total += std::pow(cholesky.lower()(i, i), 2);
    return total / kSitesAStep;
  };
  for (Index count = kFewestSites + data.basis.cols(); count < most; count += kSitesAStep) {
    // The error of the estimates is up to this, so more sites would add little.
    const double error = noise * static_cast<double>(count) / static_cast<double>(data.size());
    if (unresolved_by(count) < 0.02 * error) return count;
  }
  return unresolved_by(most) < kMostUnresolved * noise ? most : 0;
}

PooledProcess::PooledProcess(ProblemPtr problem, const Indices& rows,
                             Hyperparameters hyperparameters, const EstimationMethod& method,
                             Workers& workers)
    : ConditionedProcess(std::move(problem), std::move(hyperparameters), method), rows_(rows) {
  surface_.problem = std::make_shared<const Problem>(problem_->with_rows(rows));
  surface_.covariance = hyperparameters_.covariance;
  const Problem& sites = *surface_.problem;
  of_sites_ = factor_sites(sites.data(), hyperparameters_, workers);
  double log_determinant = 0;
  factor_precision(gather(log_determinant, workers), workers);

  // The last row of R⁻¹ is (−estimates, 1) over the norm of the whitened residuals.
  const Index m = of_sites_.size();
  const Index last = precision_.size() - 1;
  const double misfit = precision_.lower()(last, last);
  const Vec estimates = -misfit * precision_.solve_upper(Vec::Unit(padded(last + 1), last));
  const Mat beta = estimates.segment(m, last - m);
  surface_.alpha = of_sites_.solve_upper(pad_rows(estimates.head(m)));
  const Mat x = take_rows(sites.runs().x, sites.rows_of_observations());
  surface_.beta = sites.data().basis.transpose() * (problem_->trend().at(x, 0) * beta);
  for (Index i = 0; i < (method_.objective == Objective::reml ? last : m); ++i) {
    log_determinant += 2 * std::log(precision_.lower()(i, i));
  }
  conclude(Mat::Constant(1, 1, misfit), log_determinant, beta);
}

double PooledProcess::flops_a_point() const {
  return surface_.flops_a_point() + std::pow(static_cast<double>(of_sites_.size()), 2);
}

Panels PooledProcess::white_cross(const Panels& sites) const {
  Panels cross = cross_covariance(*surface_.covariance, sites, surface_.problem->data().panels);
  of_sites_.whiten_rows(cross, {0, cross.row_tiles()});
  return cross;
}

Panels PooledProcess::gather(double& log_determinant, Workers& workers) const {
  const Dataset& data = problem_->data();
  const Index m = of_sites_.size();
  const Index size = m + data.basis.cols() + 1;
  Panels sums(size, size, Panels::Shape::lower);
  sums.set_zero();
  Panels scaled(size, kRowsAtOnce);  // a column φ/√D an observation
  Vec logarithms(data.size());
  for (Index begin = 0; begin < data.size(); begin += kRowsAtOnce) {
    const Index rows = std::min(kRowsAtOnce, data.size() - begin);
    if (begin == 0 || rows < kRowsAtOnce) scaled.set_zero();
    const double flops = flops_a_point() * static_cast<double>(rows);
    workers.run_blocks(rows, kPooledRows, flops, [&](Index first, Index count) {
      const Panels white =
          white_cross(Panels(View(data.sites.middleCols(begin + first, count).transpose())));
      double resolved[kTile] = {};
      for (Index r = 0; r < count; ++r) {
        if (r % kTile == 0) {
          simd::routines().square_panel(white.tile(r / kTile, 0), white.col_tiles(), resolved);
        }
        const Index o = begin + first + r;
        const double variance =
            std::max(1 - resolved[r % kTile], base_jitter(m)) + hyperparameters_.noise_at(data, o);
        logarithms[o] = std::log(variance);
        const double weight = 1 / std::sqrt(variance);
        for (Index j = 0; j < m; ++j) scaled(j, first + r) = weight * white(r, j);
        for (Index j = m; j < size - 1; ++j) scaled(j, first + r) = weight * data.basis(o, j - m);
        scaled(size - 1, first + r) = weight * data.y(o, 0);
      }
    });
    add_product(sums, scaled, scaled, 1.0, workers);
    workers.poll();
  }
  log_determinant += logarithms.sum();
  return sums;
}

// The sites' values have a standard prior after whitening, and the trend has a flat one. The sites
// can nearly mimic the trend, which the jitter allows for.
void PooledProcess::factor_precision(const Panels& sums, Workers& workers) {
  precision_ = Cholesky(sums.rows());
  double jitter = base_jitter(0);
  while (jitter < 1) {
    Panels& matrix = precision_.matrix() = sums;
    for (Index i = 0; i < sums.rows(); ++i) {
      matrix(i, i) += jitter * matrix(i, i) + (i < of_sites_.size() ? 1 : kLeastVariance);
    }
    if (precision_.factor(workers)) return;
    jitter *= 10;
  }
  fail("the Kriging system has no finite solution");
}

PooledProcess::Features PooledProcess::features(const View& x, const Mat& trend) const {
  Features found{white_cross(problem_->inputs().sites(x, {0})).dense(), {}};
  Mat both = Mat::Zero(x.rows(), precision_.size());
  both.leftCols(found.white.cols()) = found.white;
  both.middleCols(found.white.cols(), trend.cols()) = trend;
  Panels spread(both);
  precision_.whiten_rows(spread, {0, spread.row_tiles()});
  found.spread = spread.dense();
  found.spread.col(both.cols() - 1).setZero();
  return found;
}

Mat PooledProcess::variance_parts(const View& x, Workers& workers) const {
  Mat parts(x.rows(), 2);
  for_each_block(*problem_, x, 0, kPooledRows, 2 * flops_a_point(), workers,
                 [&](Index first, Index count, const auto& trend) {
                   const Features own = features(x.middle_rows(first, count), trend);
                   for (Index r = 0; r < count; ++r) {
                     parts(first + r, 0) = std::max(1 - own.white.row(r).squaredNorm(), 0.0);
                     parts(first + r, 1) = own.spread.row(r).squaredNorm();
                   }
                 });
  return parts;
}

void PooledProcess::predict(const View& x, Index /*output*/, double* mean, double* variance,
                            Workers& workers) const {
  surface_.predict(x, 0, mean, workers);
  if (variance == nullptr) return;
  const Mat parts = variance_parts(x, workers);
  for (Index i = 0; i < x.rows(); ++i) variance[i] = unit(0, 0) * (parts(i, 0) + parts(i, 1));
}

Mat PooledProcess::covariance(const View& x, const Indices& /*outputs*/, Workers& workers) const {
  const Features own = features(x, problem_->trend().at(x, 0));
  const Panels sites = problem_->inputs().sites(x, {0});
  Mat joint = cross_covariance(*surface_.covariance, sites, sites).dense();
  joint -= product_with_transpose(own.white, own.white, workers);
  joint += product_with_transpose(own.spread, own.spread, workers);
  return unit(0, 0) * joint;
}

Mat PooledProcess::gradient(const View& x, Index /*output*/, Workers& workers) const {
  return surface_.gradient(x, 0, workers);
}

Mat PooledProcess::hessian(const View& x, Index /*output*/, Workers& workers) const {
  return surface_.hessian(x, 0, workers);
}

// With (a, b) = R⁻ᵀR⁻¹(v, q), half the gradient is (L⁻ᵀ(a − v))ᵀ∂k + bᵀ∂q.
Mat PooledProcess::variance_gradient(const View& x, Index /*output*/, Workers& workers) const {
  const InputMap& inputs = problem_->inputs();
  const Index m = of_sites_.size();
  Mat gradients(x.rows(), inputs.n_inputs());
  for_each_row(*problem_, x, 20 * flops_a_point(), workers, [&](Index i) {
    const View point = x.middle_rows(i, 1);
    const Features own = features(point, problem_->trend().at(point, 0));
    const Vec solved = precision_.solve_upper(pad_rows(own.spread.transpose()));
    const Mat weights = of_sites_.solve_upper(pad_rows(solved.head(m) - own.white.transpose()));
    const Vec half = problem_->trend().gradient(point, 0) * solved.segment(m, beta_.rows()) +
                     surface_.weighted_slopes(inputs.site(x, i, 0), weights.data());
    gradients.row(i) = 2 * unit(0, 0) * inputs.user_gradient(x, i, half);
  });
  return gradients;
}

ProcessPtr PooledProcess::extended(const Runs& more, Workers& workers) const {
  return std::make_shared<PooledProcess>(std::make_shared<const Problem>(problem_->extended(more)),
                                         rows_, hyperparameters_, method_, workers);
}

void PooledProcess::diagnose(Report& report) const {
  report.jitter = 0;
  report.condition =
      std::max(1.0, of_sites_.largest_eigenvalue() / of_sites_.smallest_eigenvalue());
  report.collapsed = false;
}

}  // namespace simkrig::detail
