// Sharing further runs among points.
#include <algorithm>
#include <cmath>

#include "design/cell_centres.hpp"
#include "models/single.hpp"
#include "simkrig/limits.hpp"
#include "support/checks.hpp"
#include "support/statistics.hpp"

namespace simkrig {
namespace detail {
namespace {

constexpr Index kIntegrationPoints = 4096;

// Thesis (5.22): nᵢ ∝ √(Vᵢ Cᵢ), where Cᵢ = [S⁻¹ W S⁻¹]ᵢᵢ is the integral of the square of point i's
// weight in the noise-free predictor.
Vec imspe_shares(const Fitted& fitted, const Mat& x, const Vec& variance, Workers& workers) {
  const auto problem = std::make_shared<const Problem>(fitted.problem().with_points(x));
  Estimate estimate = fitted.estimate();
  estimate.by_eigenvalues = false;
  const Process exact(problem, estimate, {}, Process::Jitter::least, workers);
  const Vec integral =
      exact.weights(cell_centres(x, kIntegrationPoints), 0, workers).colwise().squaredNorm();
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

const SingleState& replicated_state(const Model& model) {
  const auto* state = dynamic_cast<const SingleState*>(&model.state());
  if (state == nullptr || !state->runs) {
    fail("this ", model.kind(),
         " model was not fitted to replications, so it cannot allocate runs");
  }
  return *state;
}

}  // namespace
}  // namespace detail

ReplicatedModel::ReplicatedModel(const Model& model) : Model(model) {
  detail::replicated_state(model);
}

std::vector<Index> ReplicatedModel::allocate(Index budget, const View& proposed,
                                             const AllocationOptions& options,
                                             const Control& control) const {
  using namespace detail;
  const SingleState& state = replicated_state(*this);
  const RunNoise& runs = state.runs.value();
  const Index count = proposed.rows();
  if (budget < 0 || budget > limits::kBudget) {
    fail("budget must lie between 0 and ", limits::kBudget, ", not ", budget);
  }
  if (options.min_runs < 0 || options.min_runs > limits::kBudget) {
    fail("min_runs cannot be ", options.min_runs);
  }
  Workers workers(control);
  Mat x = state.fitted->runs().x;
  Vec mean = state.fitted->runs().y;
  Vec variance = runs.variance;
  Vec made = runs.count;
  if (count > 0) {
    check_points(proposed, n_inputs());
    if (budget < count * options.min_runs) {
      fail("a budget of ", budget, " cannot give ", options.min_runs,
           " runs (min_runs) to each of ", count, " proposed points");
    }
    Vec predicted(count);
    state.fitted->predict(proposed, 0, predicted.data(), nullptr, workers);
    x = stack_rows(x, to_mat(proposed));
    mean = stack_rows(mean, predicted);
    variance = stack_rows(variance, runs.model.at(proposed, workers));
    made = stack_rows(made, Vec::Constant(count, static_cast<double>(options.min_runs)));
    for (const Indices& rows : rows_by_point(x)) {
      if (rows.size() > 1) {
        fail("proposed point ", rows[1] - runs.count.size(), " is already among the points");
      }
    }
  }
  Vec share = options.rule == AllocationRule::imspe
                  ? imspe_shares(*state.fitted, x, variance, workers)
                  : ocba_shares(options.maximize ? Vec(-mean) : mean, variance);
  if (!(share.maxCoeff() > 0)) share.setOnes();  // no noise, or one point: nothing to prefer
  const Index left = budget - count * options.min_runs;
  Indices extra =
      round_to_budget(fill_up(share / share.maxCoeff(), made, static_cast<double>(left)), left);
  for (Index i = runs.count.size(); i < length(extra); ++i) extra[i] += options.min_runs;
  return extra;
}

}  // namespace simkrig
