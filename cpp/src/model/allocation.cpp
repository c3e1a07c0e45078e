// Sharing further runs among points.
#include <algorithm>
#include <cmath>

#include "data/cell_centres.hpp"
#include "model/queries.hpp"
#include "model/single_process.hpp"
#include "simkrig/limits.hpp"
#include "support/checks.hpp"
#include "support/statistics.hpp"

namespace simkrig {
namespace detail {
namespace {

constexpr Index kIntegrationPoints = 4096;

// Thesis (5.22): nᵢ ∝ √(Vᵢ Cᵢ), where Cᵢ = [S⁻¹ W S⁻¹]ᵢᵢ is the integral of the square of point i's
// weight in the noise-free predictor.
Vec imspe_shares(const ConditionedProcess& fitted, const Mat& x, const Vec& variance,
                 Workers& workers) {
  const auto problem = std::make_shared<const Problem>(fitted.problem().with_points(x));
  Hyperparameters hyperparameters = fitted.hyperparameters();
  hyperparameters.by_eigenvalues = false;
  const ExactProcess exact(problem, hyperparameters, {}, ExactProcess::Jitter::least, workers);
  const Vec integral =
      exact.weights(cell_centres(x, problem->runs().kinds, kIntegrationPoints), 0, workers)
          .colwise()
          .squaredNorm();
  return variance.cwiseProduct(integral).cwiseSqrt();
}

// nᵢ ∝ (sᵢ/Δᵢ)², and the best point gets s_b √Σ(nᵢ/sᵢ)².
Vec ocba_shares(const Vec& mean, const Vec& variance) {
  Index best = 0;
  const Vec gap = mean.array() - mean.minCoeff(&best);
  const double unit = std::max(gap.maxCoeff(), std::sqrt(variance.maxCoeff()));
  if (unit == 0) return Vec::Zero(mean.size());
  const Eigen::ArrayXd deviation = variance.cwiseSqrt() / unit;
  Eigen::ArrayXd per_deviation = deviation / (gap / unit).cwiseMax(1e-12).array().square();
  per_deviation[best] = 0;
  per_deviation[best] = per_deviation.matrix().norm();
  return deviation * per_deviation;
}

/// Totals max(madeᵢ, level · shareᵢ), with the level that spends the budget, less what was made.
Vec fill_up(const Vec& share, const Vec& made, double budget) {
  Eigen::ArrayXd is_open = (share.array() > 0).cast<double>();
  while (true) {
    const double level =
        (budget + (is_open * made.array()).sum()) / (is_open * share.array()).sum();
    const Eigen::ArrayXd extra = is_open * (level * share - made).array();
    if (extra.minCoeff() >= 0 || budget == 0) return extra.max(0.0) * (budget > 0 ? 1 : 0);
    is_open *= (extra >= 0).cast<double>();
  }
}

Indices round_to_budget(const Vec& extra, Index budget) {
  Indices whole(extra.size());
  for (Index i = 0; i < extra.size(); ++i) budget -= whole[i] = static_cast<Index>(extra[i]);
  Indices order = sequence(extra.size());
  const auto remainder = [&](Index i) { return extra[i] - static_cast<double>(whole[i]); };
  std::stable_sort(order.begin(), order.end(),
                   [&](Index a, Index b) { return remainder(a) > remainder(b); });
  for (Index i = 0; i < budget; ++i) ++whole[order[i % extra.size()]];
  return whole;
}

const SingleProcess& replicated_parts(const Model& model) {
  const SingleProcess* parts = model.state().single_process();
  if (parts == nullptr || !parts->runs) {
    fail("this ", model.kind(),
         " model was not fitted to replications, so it cannot allocate runs");
  }
  return *parts;
}

/// The points that share the budget, a row each.
struct Recipients {
  Mat x;
  Vec mean;
  /// Of one run.
  Vec variance;
  Vec runs_made;
};

/// The model's points, then the proposed ones as if they had their least runs already.
Recipients recipients_of(const SingleProcess& parts, const View& proposed, Index min_runs,
                         Workers& workers) {
  const RunNoise& runs = parts.runs.value();
  Recipients own{parts.process->runs().x, parts.process->runs().y, runs.variance, runs.count};
  const Index count = proposed.rows();
  if (count <= 0) return own;
  Vec predicted(count);
  parts.process->predict(proposed, 0, predicted.data(), nullptr, workers);
  Recipients all{stack_rows(own.x, to_mat(proposed)), stack_rows(own.mean, predicted),
                 stack_rows(own.variance, runs.model.at(proposed, workers)),
                 stack_rows(own.runs_made, Vec::Constant(count, static_cast<double>(min_runs)))};
  for (const Indices& rows : rows_by_point(all.x)) {
    if (rows.size() > 1) {
      fail("proposed point ", rows[1] - own.x.rows(), " is already among the points");
    }
  }
  return all;
}

}  // namespace
}  // namespace detail

ReplicatedModel::ReplicatedModel(const Model& model) : Model(model) {
  detail::replicated_parts(model);
}

std::vector<Index> ReplicatedModel::allocate(Index budget, const View& proposed,
                                             const AllocationOptions& options,
                                             const Control& control) const {
  using namespace detail;
  const SingleProcess& parts = replicated_parts(*this);
  const Index count = proposed.rows();
  if (budget < 0 || budget > limits::kBudget) {
    fail("budget must lie between 0 and ", limits::kBudget, ", not ", budget);
  }
  if (options.min_runs < 0 || options.min_runs > limits::kBudget) {
    fail("min_runs cannot be ", options.min_runs);
  }
  if (count > 0) check_points(proposed, *this);
  const Index left = budget - count * options.min_runs;
  if (left < 0) {
    fail("a budget of ", budget, " cannot give ", options.min_runs, " runs (min_runs) to each of ",
         count, " proposed points");
  }
  Workers workers(control);
  const auto [x, mean, variance, made] = recipients_of(parts, proposed, options.min_runs, workers);
  Vec share = options.rule == AllocationRule::imspe
                  ? imspe_shares(*parts.process, x, variance, workers)
                  : ocba_shares(options.maximize ? Vec(-mean) : mean, variance);
  if (!(share.maxCoeff() > 0)) share.setOnes();  // no noise, or one point: nothing to prefer
  Indices extra =
      round_to_budget(fill_up(share / share.maxCoeff(), made, static_cast<double>(left)), left);
  for (Index i = length(extra) - count; i < length(extra); ++i) extra[i] += options.min_runs;
  return extra;
}

}  // namespace simkrig
