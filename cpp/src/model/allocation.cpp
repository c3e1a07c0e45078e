// Sharing further runs among points.
#include <algorithm>
#include <cmath>

#include "data/cell_centres.hpp"
#include "data/replications.hpp"
#include "model/queries.hpp"
#include "simkrig/limits.hpp"
#include "simkrig/stochastic.hpp"
#include "support/checks.hpp"
#include "support/statistics.hpp"

namespace simkrig {
namespace detail {
namespace {

constexpr Index kIntegrationPoints = 4096;
// More rounds heap the runs on a few points, and so trust the fitted covariance too far.
constexpr int kRounds = 2;
// Keeps the noise finite at a point that has no runs.
constexpr double kFewestRuns = 1e-3;

// Cᵢ = [S⁻¹ W S⁻¹]ᵢᵢ is the integral of the square of point i's weight in the predictor, when the
// points have this `noise`; empty means none. This gives C, over the square of the output's spread.
Vec squared_weights(const ModelPart& part, Index output, const Mat& x, const Vec& noise,
                    Workers& workers) {
  const ConditionedProcess& fitted = *part.process;
  const Index g = part.inner(output);
  const auto problem = std::make_shared<const Problem>(
      noise.size() == 0 ? fitted.problem().with_points(x)
                        : fitted.problem().with_noisy_points(x, g, noise));
  Hyperparameters hyperparameters = fitted.hyperparameters();
  hyperparameters.by_eigenvalues = false;
  const ExactProcess exact(problem, hyperparameters, {}, ExactProcess::Jitter::least, workers);
  const Vec by_cell =
      exact.weights(cell_centres(x, problem->runs().kinds, kIntegrationPoints), g, workers)
          .colwise()
          .squaredNorm();
  const double scale = problem->scale(g);
  return by_cell.reshaped(problem->n_outputs(), x.rows()).row(g).transpose() / scale / scale;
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

RunCounts counts_of(const Model& model, Index output) {
  std::optional<RunCounts> counts = model.state().run_counts(output);
  if (!counts) {
    fail("this ", model.kind(), " model ",
         model.kind() == "quantile" ? "was saved without its counts of runs; fit it again to"
                                    : "was not fitted to replications, so it cannot",
         " allocate runs");
  }
  return *std::move(counts);
}

/// The model's points, then the proposed ones.
Mat recipients_of(const Model& model, const View& proposed) {
  const Mat& own = model.state().fitted().runs().x;
  if (proposed.rows() <= 0) return own;
  Mat all = stack_rows(own, to_mat(proposed));
  for (const Indices& rows : rows_by_point(all)) {
    if (rows.size() > 1) {
      fail("proposed point ", rows[1] - own.rows(), " is already among the points");
    }
  }
  return all;
}

/// One output at each of those.
struct Estimates {
  Vec value;
  /// As in `RunCounts`.
  Vec variance;
};

/// What was seen, and predictions for the other points.
Estimates estimates_at(const Model& model, Index output, const Mat& x, Workers& workers) {
  const ModelState& state = model.state();
  const RunCounts counts = counts_of(model, output);
  Estimates all{Vec::Zero(x.rows()), Vec::Zero(x.rows())};
  all.value.head(counts.count.size()) = state.fitted().runs().y.col(output);
  all.variance.head(counts.count.size()) = counts.variance;
  Indices unseen;
  for (Index i = 0; i < x.rows(); ++i) {
    if (i >= counts.count.size() || counts.count[i] == 0) unseen.push_back(i);
  }
  if (unseen.empty()) return all;
  const Mat points = take_rows(x, unseen);
  const Vector value = modelled_mean(state, points, output, workers);
  const Vec variance = state.run_variance(points, output, workers);
  for (Index i = 0; i < length(unseen); ++i) {
    all.value[unseen[i]] = value[i];
    all.variance[unseen[i]] = variance[i];
  }
  return all;
}

/// The runs to add, not yet whole.
Vec spend(const Vec& share, const Vec& made, double budget) {
  const double most = share.maxCoeff();
  // With no noise, or one point, there is nothing to prefer.
  return fill_up(most > 0 ? Vec(share / most) : Vec::Ones(share.size()), made, budget);
}

// Thesis (5.21). For given weights, the error is least at nᵢ ∝ √(Vᵢ Cᵢ); for given runs, at the
// weights that Kriging gives with noise Vᵢ/nᵢ. So each round lowers it from that of equal shares.
// The limit (5.22) is one round without noise, where close points get huge weights of either sign.
Vec imspe_runs(const Model& model, const Indices& outputs, const Mat& x, const Vec& made,
               double budget, bool in_the_limit, Workers& workers) {
  std::vector<Vec> variances;
  for (const Index g : outputs) variances.push_back(estimates_at(model, g, x, workers).variance);
  Vec extra = Vec::Constant(x.rows(), budget / static_cast<double>(x.rows()));
  for (int round = 0; round < (in_the_limit ? 1 : kRounds); ++round) {
    const Vec runs = (made + extra).cwiseMax(kFewestRuns);
    Vec total = Vec::Zero(x.rows());
    for (Index o = 0; o < length(outputs); ++o) {
      const Vec noise = in_the_limit ? Vec() : Vec(variances[o].cwiseQuotient(runs));
      const ModelPart part = part_with(model, outputs[o], "allocation");
      total += variances[o].cwiseProduct(squared_weights(part, outputs[o], x, noise, workers));
    }
    extra = spend(total.cwiseSqrt(), made, budget);
  }
  return extra;
}

Vec further_runs(const Model& model, const Indices& outputs, const Mat& x, const Vec& made,
                 double budget, const AllocationOptions& options, Workers& workers) {
  if (options.rule == AllocationRule::ocba) {
    const auto [value, variance] = estimates_at(model, outputs.front(), x, workers);
    return spend(ocba_shares(options.maximize ? Vec(-value) : value, variance), made, budget);
  }
  return imspe_runs(model, outputs, x, made, budget, options.rule == AllocationRule::imspe_limit,
                    workers);
}

Indices outputs_that_count(const Model& model, const AllocationOptions& options) {
  if (options.output) {
    check_output(model, *options.output);
    return {*options.output};
  }
  if (options.rule == AllocationRule::ocba && model.n_outputs() > 1) {
    fail("ocba compares the points by one output, so it needs output for a model of ",
         model.n_outputs());
  }
  return sequence(model.n_outputs());
}

}  // namespace
}  // namespace detail

ReplicatedModel::ReplicatedModel(const Model& model) : Model(model) { detail::counts_of(model, 0); }

std::vector<Index> ReplicatedModel::allocate(Index budget, const View& proposed,
                                             const AllocationOptions& options,
                                             const Control& control) const {
  using namespace detail;
  const Indices outputs = outputs_that_count(*this, options);
  const Index count = proposed.rows();
  if (budget < 0 || budget > limits::kBudget) {
    fail("budget must lie between 0 and ", limits::kBudget, ", not ", budget);
  }
  if (options.min_runs < 0 || options.min_runs > limits::kBudget) {
    fail("min_runs cannot be ", options.min_runs);
  }
  if (count > 0) check_points(proposed, *this);
  const Index min_runs = std::max(options.min_runs, counts_of(*this, 0).fewest);
  const Index left = budget - count * min_runs;
  if (left < 0) {
    fail("a budget of ", budget, " cannot give ", min_runs, " runs (min_runs) to each of ", count,
         " proposed points");
  }
  Workers workers(control);
  const Mat x = recipients_of(*this, proposed);
  Vec made = Vec::Zero(x.rows());
  for (const Index g : outputs) {
    const Vec own = counts_of(*this, g).count;
    made.head(own.size()) = made.head(own.size()).cwiseMax(own);
  }
  made.tail(std::max<Index>(count, 0)).setConstant(static_cast<double>(min_runs));
  Indices extra = round_to_budget(
      further_runs(*this, outputs, x, made, static_cast<double>(left), options, workers), left);
  for (Index i = length(extra) - count; i < length(extra); ++i) extra[i] += min_runs;
  return extra;
}

}  // namespace simkrig
