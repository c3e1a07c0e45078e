#include "fitting/level_positions.hpp"

#include <algorithm>
#include <cmath>

#include "fitting/refit.hpp"
#include "fitting/stationary_plan.hpp"
#include "linalg/decompositions.hpp"
#include "simkrig/limits.hpp"
#include "support/random.hpp"

namespace simkrig::detail {
namespace {

// One run can be matched exactly by moving its level, so it says nothing of where that lies.
constexpr Index kFewestRunsALevel = 2;
constexpr Index kMostPlacedLevels = 50;
constexpr Index kMostAxes = 2;
constexpr Index kComparedRuns = 48;
constexpr double kPlacingTolerance = 0.1;
// By how much the common distance's ln θ falls when an axis is added.
constexpr double kLogShareOfAxis = 2;

bool can_place(const Problem& problem, Index nominal) {
  const Dataset& data = problem.data();
  const Index count = length(problem.runs().kinds.levels(problem.inputs()[nominal].column));
  if (count < 3 || count > kMostPlacedLevels || data.inputs() >= limits::kInputs) return false;
  Indices runs(count, 0);
  for (const Index o : data.values()) ++runs[std::lround(data.sites(nominal, o))];
  return *std::min_element(runs.begin(), runs.end()) >= kFewestRunsALevel;
}

/// The main way in which the levels' predictions differ, apart from the axes that they have: on
/// [0, 1], or empty if they do not differ.
Vec likely_axis(const Candidate& fit, Index column, Workers& workers) {
  const Problem& problem = *fit.problem;
  const ProcessPtr process =
      condition(fit.problem, fit.searched.plan, fit.searched.outcome.packed, workers);
  const Vector& levels = problem.runs().kinds.levels(column);
  Indices rows = problem.rows_of_observations();
  rows = take(rows, Random(0).permutation(length(rows)));
  rows.resize(std::min(length(rows), kComparedRuns));
  Mat x = take_rows(problem.runs().x, rows);
  Mat table(x.rows(), length(levels));
  for (Index l = 0; l < table.cols(); ++l) {
    x.col(column).setConstant(levels[l]);
    process->predict(x, 0, table.col(l).data(), nullptr, workers);
  }
  table = (table.colwise() - table.rowwise().mean()) / problem.scale(0);
  const InputMap& inputs = problem.inputs();
  for (Index j = inputs.positions().first; j < inputs.size(); ++j) {
    if (inputs[j].column != column) continue;
    const Vec known = Vec(inputs[j].learnt().array() - inputs[j].learnt().mean()).normalized();
    table -= table * known * known.transpose();
  }
  if (!(table.norm() > 1e-9)) return {};
  Vec axis = eigendecompose(table.transpose() * table).vectors.rightCols(1);
  if (axis[0] > 0) axis = -axis;
  Index low = 0;
  Index high = 0;
  const double least = axis.minCoeff(&low);
  const double range = axis.maxCoeff(&high) - least;
  // Only two levels may lie exactly at the ends.
  axis = ((axis.array() - least) / range).max(1e-6).min(1 - 1e-6);
  axis[low] = 0;
  axis[high] = 1;
  return axis;
}

/// The new axis starts with most of the levels' common distance.
Candidate with_axis(const Candidate& old, Index nominal, const Vec& axis,
                    const ProcessOptions& options) {
  const InputMap& inputs = old.problem->inputs();
  const Index d = inputs.size();
  const ColumnMapPtr map =
      column_map(old.problem->runs().kinds, inputs[nominal].column, 0, 1, axis);
  const auto problem =
      std::make_shared<const Problem>(old.problem->rescaled(inputs.with(d, map), nullptr));
  const Stationary& kernel = sole_kernel(*old.searched.plan.covariance);
  SearchPlan plan = stationary_plan(*problem, options, kernel.kernel());
  const KernelSlices& from = kernel.slices();
  const KernelSlices& to = sole_kernel(*plan.covariance).slices();
  const Vec& before = old.searched.outcome.packed;
  Vec packed = plan.starts.front();
  to.log_theta.of(plan.box.upper).head(d) = from.log_theta.of(old.searched.plan.box.upper);
  to.log_theta.of(packed).head(d) = from.log_theta.of(before);
  to.power.of(packed).head(from.power.size) = from.power.of(before);
  to.log_interaction.of(packed) = from.log_interaction.of(before);
  plan.slices.log_variance.of(packed) = old.searched.plan.slices.log_variance.of(before);
  plan.slices.log_nugget.of(packed) = old.searched.plan.slices.log_nugget.of(before);
  packed[to.log_theta[d]] = packed[to.log_theta[nominal]] - std::log(map->mean_square());
  packed[to.log_theta[nominal]] -= kLogShareOfAxis;
  const SearchOutcome start{plan.box.clamp(packed), 0, "", 0};
  return {problem, {std::move(plan), start}, 0};
}

}  // namespace

bool can_place_levels(const Problem& problem) {
  const Slice nominal = problem.inputs().nominal();
  for (Index j = nominal.first; j < nominal.end(); ++j) {
    if (can_place(problem, j)) return true;
  }
  return false;
}

Candidate place_levels(Candidate best, const ProcessOptions& options, Workers& workers) {
  const Slice nominal = best.problem->inputs().nominal();
  for (Index j = nominal.first; j < nominal.end(); ++j) {
    const Index column = best.problem->inputs()[j].column;
    const Index levels = length(best.problem->runs().kinds.levels(column));
    for (Index axes = 0; axes < std::min(kMostAxes, levels - 1) && can_place(*best.problem, j);
         ++axes) {
      const Vec axis = likely_axis(best, column, workers);
      if (axis.size() == 0) break;
      Candidate placed =
          search_scales(with_axis(best, j, axis, options), {}, {kPlacingTolerance}, workers).found;
      Index& evaluations = best.searched.outcome.evaluations;
      placed.searched.outcome.evaluations = evaluations += placed.searched.outcome.evaluations;
      if (!(placed.score() < best.score())) break;
      best = std::move(placed);
    }
  }
  return best;
}

InputMap with_positions(InputMap inputs, const InputMap& other, const InputKinds& kinds) {
  for (Index j = other.positions().first; j < other.size(); ++j) {
    inputs =
        inputs.with(inputs.size(), column_map(kinds, other[j].column, 0, 1, other[j].learnt()));
  }
  return inputs;
}

}  // namespace simkrig::detail
