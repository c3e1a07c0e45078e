#include "models/large_fit.hpp"

#include <algorithm>
#include <cmath>

#include "models/kernel_choice.hpp"
#include "models/stationary_plan.hpp"
#include "support/checks.hpp"
#include "support/random.hpp"
#include "support/statistics.hpp"
#include "vecchia/likelihood.hpp"
#include "vecchia/vecchia.hpp"

namespace simkrig::detail {
namespace {

constexpr Index kPilotPoints = 1000;
constexpr Index kSearchTerms = 1500;
constexpr Index kCalibrationPoints = 1000;
constexpr double kTolerance = 0.5;

/// The exact layer's parameters, from a subset.
Candidate search_pilot(const Problem& problem, const ProcessOptions& options, const Fitted* like,
                       Workers& workers) {
  const Dataset& data = problem.data();
  Indices rows = Random(1).permutation(data.size());
  rows.resize(
      std::min(data.size(), std::max(kPilotPoints, 5 * (data.basis.cols() + data.inputs()))));
  const Dataset pilot = data.subset(rows);
  if (like == nullptr) return search_kernels(problem, pilot, options, kTolerance, workers);
  const Plan plan = stationary_plan(problem, options, stationary_of(*like).kernel());
  return run_plan(problem, pilot, plan.from(like->estimate().pack()), kTolerance, workers);
}

/// The residual has the same kernel, with shorter ranges.
Estimate search_residual(const Problem& problem, const Layers& layers, Index& evaluations,
                         Workers& workers) {
  const Stationary& kernel = stationary_of(*layers.exact);
  const Index d = layers.rest.inputs();
  Box box{kernel.parameters(), kernel.parameters()};
  box.upper.head(d).array() += 20;
  if (is_anova(kernel.kernel())) box.upper[d] = 0;
  std::vector<Vec> starts;
  for (const double step : {1.0, 3.0, 5.0, 7.0}) {
    starts.push_back(kernel.parameters());
    starts.back().head(d).array() += step;
  }
  Plan plan(layers.rest, layers.exact->estimate().covariance, box, starts, {});
  Estimate estimate = Estimate::unpack(kernel, plan.starts.front());
  if (problem.is_explained_by_trend()) return estimate;
  // The second round finds the neighbours again, in the residual's own scaling.
  for (int round = 0; round < 2; ++round) {
    VecchiaLikelihood likelihood(layers, estimate.covariance, plan.profiled, kSearchTerms, workers);
    const Outcome outcome = search_landscape(likelihood, plan, kTolerance, 1);
    likelihood.value(outcome.packed);
    estimate = Estimate::unpack(kernel, outcome.packed);
    estimate.variance = likelihood.variance();
    evaluations += outcome.evaluations;
    plan = plan.from(outcome.packed);
  }
  return estimate;
}

}  // namespace

Fit fit_vecchia(const ProblemPtr& problem, const ProcessOptions& options, const Fitted* like,
                Workers& workers) {
  const Dataset& data = problem->data();
  Candidate pilot = search_pilot(*problem, options, like, workers);
  const bool is_estimated = !options.variance && pilot.outcome.evaluations > 0;
  Layers layers(*problem, Estimate::unpack(*pilot.plan.covariance, pilot.outcome.packed),
                Estimation::of(pilot.plan, data), workers);
  const Estimate local = search_residual(*problem, layers, pilot.outcome.evaluations, workers);
  const auto fitted = std::make_shared<Vecchia>(problem, std::move(layers), local, workers);
  if (is_estimated && data.size() >= kCalibrationPoints &&
      fitted->estimate().noise_diagonal(data).maxCoeff() <= 1e-8) {
    // There are plenty of held-out errors, so their own 90% quantile sets the intervals.
    const double seen = order_statistic(fitted->sampled_errors(kCalibrationPoints, workers), 0.9);
    fitted->calibrate({std::max(seen / two_sided_quantile(0.9, 0), 0.01), 0});
  }
  return {fitted, make_report(*fitted, pilot, options.names)};
}

}  // namespace simkrig::detail
