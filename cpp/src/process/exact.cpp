#include "process/exact.hpp"

#include <algorithm>
#include <cmath>

#include "support/checks.hpp"
#include "support/statistics.hpp"

namespace simkrig::detail {
namespace {

constexpr Index kBlockRows = 8 * kTile;
// A collapsed fit's earlier points explain less than this share of the next one's variance.
constexpr double kCollapsedShare = 0.02;

// Conditioning by Cholesky only works while the smallest eigenvalue is well above rounding error.
bool is_clear_of_rounding(const System& system, const Dataset& data,
                          const Hyperparameters& hyperparameters) {
  double size = hyperparameters.covariance->is_conditional()
                    ? system.cholesky.largest_eigenvalue() / static_cast<double>(data.size())
                    : 0.0;
  for (const auto& site : data.sites.colwise()) {
    size = std::max(size, hyperparameters.covariance->variance_at(site.data()));
  }
  return system.cholesky.smallest_eigenvalue() > 4 * base_jitter(data.size()) * size;
}

}  // namespace

ExactProcess::ExactProcess(ProblemPtr problem, Hyperparameters hyperparameters,
                           const EstimationMethod& method, Jitter jitter, Workers& workers,
                           const System* smaller)
    : ConditionedProcess(std::move(problem), std::move(hyperparameters), method) {
  factor(jitter, workers, smaller);
  const bool is_loo_profiled = method_.profiled && method_.objective == Objective::loo;
  if (is_loo_profiled && problem_->data().size() > problem_->data().basis.cols()) {
    ExactObjective objective(problem_->data(), hyperparameters_.covariance, Objective::loo, true,
                             workers);
    objective.value(hyperparameters_.pack());
    hyperparameters_.variance = objective.variance()(0, 0);
    method_.profiled = false;
  }
  conclude(system_.residual, system_.log_determinant(method_.objective == Objective::reml),
           system_.beta);
  surface_ = {problem_, hyperparameters_.covariance, system_.alpha, system_.beta};
}

void ExactProcess::factor(Jitter jitter, Workers& workers, const System* smaller) {
  const Dataset& data = problem_->data();
  if (jitter == Jitter::least || smaller != nullptr) {
    if (jitter == Jitter::least) hyperparameters_.jitter = 0;
    if (system_.factor(data, hyperparameters_, workers, smaller) &&
        (hyperparameters_.jitter > 0 || is_clear_of_rounding(system_, data, hyperparameters_))) {
      return;
    }
    hyperparameters_.jitter = std::max(hyperparameters_.jitter, base_jitter(data.size()));
  }
  if (system_.factor_with_jitter(data, hyperparameters_, workers)) return;
  hyperparameters_.jitter = 0;
  hyperparameters_.by_eigenvalues = true;
  if (!system_.factor(data, hyperparameters_, workers))
    fail("the Kriging system has no finite solution");
}

ProcessPtr ExactProcess::extended(const Runs& more, Workers& workers) const {
  auto larger = std::make_shared<const Problem>(problem_->extended(more));
  // A new slope at an old point comes between the old observations.
  const Mat& sites = problem_->data().sites;
  const bool continues = larger->data().sites.leftCols(sites.cols()) == sites;
  return std::make_shared<ExactProcess>(larger, hyperparameters_, method_, Jitter::as_given,
                                        workers, continues ? &system_ : nullptr);
}

void ExactProcess::diagnose(Report& report) const {
  const Dataset& data = problem_->data();
  const Cholesky& cholesky = system_.cholesky;
  report.solver = hyperparameters_.by_eigenvalues ? "eigen" : "cholesky";
  report.jitter = hyperparameters_.jitter;
  report.condition = std::max(1.0, cholesky.largest_eigenvalue() / cholesky.smallest_eigenvalue());
  report.collapsed = false;
  if (data.size() < 4 || hyperparameters_.covariance->is_conditional() ||
      hyperparameters_.noise_diagonal(data).maxCoeff() > 0.01) {
    return;
  }
  double log_share = cholesky.log_determinant();
  for (Index i = 0; i < data.size(); ++i) {
    log_share -= std::log(hyperparameters_.covariance->variance_at(&data.sites(0, i)));
  }
  report.collapsed = std::exp(log_share / static_cast<double>(data.size())) > 1 - kCollapsedShare;
}

double ExactProcess::flops_a_variance() const {
  return surface_.flops_a_point() + std::pow(static_cast<double>(problem_->data().size()), 2);
}

Mat ExactProcess::whiten(Panels& cross, const Eigen::Ref<const Mat>& trend) const {
  const Range panels{0, cross.row_tiles()};
  if (system_.shift.size() > 0) {
    add_product(cross, Panels(View(trend)), Panels(system_.shift), -1.0, panels,
                {0, cross.col_tiles()}, {0, tiles_for(trend.cols())});
  }
  system_.cholesky.whiten_rows(cross, panels);
  Mat overlap(padded(cross.rows()), trend.cols());
  for (Index c = 0; c < trend.cols(); ++c) {
    for (Index i = 0; i < panels.end; ++i) {
      simd::routines().multiply_panel(cross.tile(i, 0), &system_.white_basis(0, c),
                                      cross.col_tiles(), &overlap(i * kTile, c));
    }
  }
  return trend * system_.trend_inverse - overlap.topRows(cross.rows());
}

void ExactProcess::predict(const View& x, Index output, double* mean, double* variance,
                           Workers& workers) const {
  if (variance == nullptr) return surface_.predict(x, output, mean, workers);
  const auto block = [&](Index first, Index count, const auto& trend) {
    const Panels sites =
        problem_->inputs().sites(x.middle_rows(first, count), {problem_->site_output(output)});
    Panels cross = cross_covariance(*hyperparameters_.covariance, sites, problem_->data().panels);
    surface_.mean_from(cross, trend, output, mean + first);
    const Vec trend_part = whiten(cross, trend).rowwise().squaredNorm();
    Vec site(sites.cols());
    double explained[kTile] = {};
    for (Index i = 0; i < count; ++i) {
      if (i % kTile == 0) {
        simd::routines().square_panel(cross.tile(i / kTile, 0), cross.col_tiles(), explained);
      }
      for (Index j = 0; j < site.size(); ++j) site[j] = sites(i, j);
      const double left =
          hyperparameters_.covariance->variance_at(site.data()) - explained[i % kTile];
      variance[first + i] = std::max(left + trend_part[i], 0.0) * unit(output, output);
    }
  };
  for_each_block(*problem_, x, output, kBlockRows, flops_a_variance(), workers, block);
}

Index ExactProcess::scratch_size() const {
  const TrendBasis& trend = problem_->trend();
  return system_.alpha.rows() + (kTile + 1) * (problem_->inputs().size() + 1) + trend.n_terms() +
         trend.size();
}

void ExactProcess::predict_point(const View& x, Index output, double* mean, double* variance,
                                 double* scratch) const {
  const simd::Routines& loops = simd::routines();
  const Dataset& data = problem_->data();
  const Index tiles = data.panels.row_tiles();
  const Index column = problem_->column(output);
  Eigen::Map<Vec> k(scratch, tiles * kTile);
  double* site = scratch + k.size();
  double* site_in_panel = site + data.sites.rows();
  double* terms = site_in_panel + kTile * data.sites.rows();
  Eigen::Map<Vec> q(terms + problem_->trend().n_terms(), data.basis.cols());

  problem_->inputs().site(x, 0, problem_->site_output(output), site);
  hyperparameters_.covariance->evaluate_point(site, data.panels, k.data(), site_in_panel);
  k.tail(k.size() - data.size()).setZero();
  problem_->trend().at_point(x, site, terms, q.data());
  const double scaled =
      q.dot(system_.beta.col(column)) + loops.dot(k.data(), &system_.alpha(0, column), tiles);
  *mean = problem_->shift(output) + problem_->scale(output) * scaled;
  if (variance == nullptr) return;

  for (Index c = 0; c < system_.shift.cols(); ++c) k -= system_.shift.col(c) * q[c];
  system_.cholesky.solve_lower(k.data());
  double left =
      hyperparameters_.covariance->variance_at(site) - loops.dot(k.data(), k.data(), tiles);
  for (Index c = 0; c < q.size(); ++c) {
    const double t = system_.trend_inverse.col(c).dot(q) -
                     loops.dot(k.data(), &system_.white_basis(0, c), tiles);
    left += t * t;
  }
  *variance = std::max(left, 0.0) * unit(output, output);
}

Mat ExactProcess::covariance(const View& x, const Indices& outputs, Workers& workers) const {
  const Index m = x.rows();
  Indices site_outputs(m);
  Mat trend(m, problem_->trend().size());
  for (const Indices& rows : group_by(outputs)) {
    const Index site_output = problem_->site_output(outputs[rows.front()]);
    const Mat own = problem_->trend().at(take_rows(to_mat(x), rows), site_output);
    for (Index r = 0; r < length(rows); ++r) {
      trend.row(rows[r]) = own.row(r);
      site_outputs[rows[r]] = site_output;
    }
  }
  Panels white(m, problem_->data().size());
  Mat trend_part(m, trend.cols());
  const double flops = flops_a_variance() * static_cast<double>(m);
  workers.run_blocks(m, kBlockRows, flops, [&](Index first, Index count) {
    const Indices own(outputs.begin() + first, outputs.begin() + first + count);
    Panels cross = surface_.cross(x.middle_rows(first, count), own);
    trend_part.middleRows(first, count) = whiten(cross, trend.middleRows(first, count));
    std::copy(cross.tile(0, 0), cross.tile(cross.row_tiles(), 0), white.tile(first / kTile, 0));
  });

  const Panels sites = problem_->inputs().sites(x, site_outputs);
  Panels joint(m, m, Panels::Shape::lower);
  for (Index i = 0; i < joint.row_tiles(); ++i) {
    hyperparameters_.covariance->evaluate(sites.tile(i, 0), sites.tile(0, 0), (i + 1) * kTile,
                                          joint.tile(i, 0));
  }
  add_product(joint, white, white, -1.0, workers);
  const Panels trend_panels(trend_part);
  add_product(joint, trend_panels, trend_panels, 1.0, workers);
  Mat covariance = joint.dense();
  for (Index j = 0; j < m; ++j) {
    for (Index i = 0; i < m; ++i) {
      covariance(i, j) *= unit(std::min(outputs[i], outputs[j]), std::max(outputs[i], outputs[j]));
    }
  }
  covariance.diagonal() = covariance.diagonal().cwiseMax(0.0);
  return covariance;
}

Mat ExactProcess::weights_from(const Panels& white, const Mat& trend_part) const {
  return system_.cholesky.solve_upper(pad_rows(white.dense().transpose()) +
                                      system_.white_basis * trend_part.transpose());
}

Mat ExactProcess::observation_weights(const View& x, Index output, Workers& workers) const {
  Mat weights(x.rows(), problem_->data().size());
  for_each_block(*problem_, x, output, kBlockRows, 3 * flops_a_variance(), workers,
                 [&](Index first, Index count, const auto& trend) {
                   Panels cross = surface_.cross(x.middle_rows(first, count), {output});
                   const Mat trend_part = whiten(cross, trend);
                   weights.middleRows(first, count) =
                       weights_from(cross, trend_part).topRows(weights.cols()).transpose();
                 });
  return weights;
}

Mat ExactProcess::weights(const View& x, Index output, Workers& workers) const {
  return problem_->to_cell_weights(observation_weights(x, output, workers), output);
}

Mat ExactProcess::gradient(const View& x, Index output, Workers& workers) const {
  return surface_.gradient(x, output, workers);
}

Mat ExactProcess::hessian(const View& x, Index output, Workers& workers) const {
  return surface_.hessian(x, output, workers);
}

// The weights λ are optimal, so only the explicit terms of k(x, x) − 2λᵀk + λᵀCλ and of the
// constraint Qᵀλ = q contribute; the constraint's multiplier is T⁻¹t.
Mat ExactProcess::variance_gradient(const View& x, Index output, Workers& workers) const {
  const InputMap& inputs = problem_->inputs();
  const Index site_output = problem_->site_output(output);
  Mat gradients(x.rows(), inputs.n_inputs());
  for_each_row(*problem_, x, 10 * flops_a_variance(), workers, [&](Index i) {
    const View point = x.middle_rows(i, 1);
    Panels cross = surface_.cross(point, {output});
    const Mat trend_part = whiten(cross, problem_->trend().at(point, site_output));
    const Vec weights = weights_from(cross, trend_part);
    Vec multiplier = system_.trend_inverse * trend_part.transpose();
    if (system_.shift.size() > 0) multiplier += system_.shift.transpose() * weights;
    const Vec site = inputs.site(x, i, site_output);
    Vec half = problem_->trend().gradient(point, site_output) * multiplier -
               surface_.weighted_slopes(site, weights.data());
    hyperparameters_.covariance->add_input_derivatives(site.data(), site.data(), 1, half.data(),
                                                       nullptr);
    gradients.row(i) = 2 * unit(output, output) * inputs.user_gradient(x, i, half);
  });
  return gradients;
}

HeldOut ExactProcess::cross_validate(const Indices& fold, Index output, Workers& workers) const {
  return hold_out(fold, output, false, workers);
}

HeldOut ExactProcess::hold_out(const Indices& fold, Index output, bool alone,
                               Workers& workers) const {
  return hold_out(system_.precision(workers), fold, output, alone, workers);
}

std::vector<HeldOut> ExactProcess::sample_held_out(const std::vector<Indices>& foldings,
                                                   Index output, Workers& workers) const {
  const Panels precision = system_.precision(workers);
  std::vector<HeldOut> all;
  all.reserve(foldings.size());
  for (const Indices& fold : foldings) {
    all.push_back(entries_left_out(hold_out(precision, fold, output, false, workers), fold));
  }
  return all;
}

HeldOut ExactProcess::hold_out(const Panels& precision, const Indices& fold, Index output,
                               bool alone, Workers& workers) const {
  const Dataset& data = problem_->data();
  const auto is_other = [&](Index o) { return data.output(o) != problem_->site_output(output); };
  // Another output's only observation has no bearing on this one, and cannot be predicted.
  const auto stays = [&](Index o) {
    return is_other(o) && (alone || data.basis.row(o).squaredNorm() > 1 - 1e-10);
  };
  FoldErrors held(data.size());
  for (Indices& members : problem_->observations_by_fold(fold)) {
    workers.poll();
    if (std::all_of(members.begin(), members.end(), is_other)) continue;
    members.erase(std::remove_if(members.begin(), members.end(), stays), members.end());
    const Mat inverse = invert_fold(precision, members, take_rows(data.basis, members));
    held.set(members, inverse * take_block(system_.alpha, members, {problem_->column(output)}),
             inverse.diagonal());
  }
  return held.to_held_out(*problem_, output, hyperparameters_.noise_diagonal(data),
                          unit(output, output));
}

}  // namespace simkrig::detail
