#include "fitting/large_fit.hpp"

#include <algorithm>
#include <cmath>

#include "fitting/stationary_plan.hpp"
#include "support/checks.hpp"
#include "support/random.hpp"
#include "support/statistics.hpp"
#include "trust/calibration.hpp"
#include "vecchia/likelihood.hpp"
#include "vecchia/vecchia.hpp"

namespace simkrig::detail {
namespace {

constexpr Index kPilotPoints = 1000;
constexpr Index kSearchTerms = 1500;
constexpr double kTolerance = 0.5;

/// The residual has the same kernel, with shorter ranges.
Hyperparameters search_residual(const Problem& problem, const Layers& layers, Index& evaluations,
                                Workers& workers) {
  const Stationary& kernel = stationary_of(*layers.exact);
  const KernelSlices& slices = kernel.slices();
  Box box{kernel.parameters(), kernel.parameters()};
  slices.log_theta.of(box.upper).array() += 20;
  slices.log_interaction.of(box.upper).setZero();
  std::vector<Vec> starts;
  for (const double step : {1.0, 3.0, 5.0, 7.0}) {
    starts.push_back(kernel.parameters());
    slices.log_theta.of(starts.back()).array() += step;
  }
  SearchPlan plan(layers.rest, layers.exact->hyperparameters().covariance, box, starts, {});
  Hyperparameters hyperparameters = Hyperparameters::unpack(kernel, plan.starts.front());
  if (problem.is_explained_by_trend()) return hyperparameters;
  // The second round finds the neighbours again, in the residual's own scaling.
  for (int round = 0; round < 2; ++round) {
    VecchiaLikelihood likelihood(layers, hyperparameters.covariance, plan.profiled, kSearchTerms,
                                 workers);
    const SearchOutcome outcome = search_landscape(likelihood, plan, kTolerance, 1);
    likelihood.value(outcome.packed);
    hyperparameters = Hyperparameters::unpack(kernel, outcome.packed);
    hyperparameters.variance = likelihood.variance();
    evaluations += outcome.evaluations;
    plan = plan.from(outcome.packed);
  }
  return hyperparameters;
}

}  // namespace

Indices pilot_of(const Dataset& data) {
  Indices rows = Random(1).permutation(data.size());
  rows.resize(
      std::min(data.size(), std::max(kPilotPoints, 5 * (data.basis.cols() + data.inputs()))));
  return rows;
}

SearchedPlan search_pilot(const Problem& problem, const SearchPlan& start, Workers& workers) {
  const Dataset& data = problem.data();
  return run_plan(problem, data.subset(pilot_of(data)), start, kTolerance, workers);
}

FitResult fit_vecchia(const ProblemPtr& problem, SearchedPlan pilot, const ProcessOptions& options,
                      Workers& workers) {
  const Dataset& data = problem->data();
  const bool is_estimated = !options.variance && pilot.outcome.evaluations > 0;
  Layers layers(*problem, Hyperparameters::unpack(*pilot.plan.covariance, pilot.outcome.packed),
                EstimationMethod::of(pilot.plan, data), workers);
  const Hyperparameters local =
      search_residual(*problem, layers, pilot.outcome.evaluations, workers);
  const auto fitted = std::make_shared<VecchiaProcess>(problem, std::move(layers), local, workers);
  if (is_estimated && data.size() >= kApproximateCalibration &&
      fitted->hyperparameters().noise_diagonal(data).maxCoeff() <= 1e-8) {
    // There are plenty of held-out errors, so their own 90% quantile sets the intervals.
    const double seen =
        order_statistic(fitted->sampled_errors(kApproximateCalibration, workers), 0.9);
    fitted->set_interval_width({std::max(seen / two_sided_quantile(0.9, 0), 0.01), 0});
  }
  return {fitted, make_report(*fitted, pilot, options.names)};
}

}  // namespace simkrig::detail
