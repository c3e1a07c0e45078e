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

constexpr Index kPilotPoints = 3000;
// More runs show detail that the pilot's could not, so a pooled layer's intervals are widened by
// their ratio to this power. Chosen on the tuning functions in bench/.
constexpr double kPilotAllowance = 0.05;
constexpr Index kSearchTerms = 1500;
constexpr double kTolerance = 0.5;
constexpr double kFaintLogVariance = -5;
// In log-likelihood. A residual that is not there would only add its neighbours' noise.
constexpr double kPriceOfResidual = 8;

/// The residual has the same kernel, with shorter ranges.
Hyperparameters search_residual(const Problem& problem, const Layers& layers, Index& evaluations,
                                Workers& workers) {
  const Stationary& kernel = stationary_of(*layers.first);
  const KernelSlices& slices = kernel.slices();
  Box box{kernel.parameters(), kernel.parameters()};
  slices.log_theta.of(box.upper).array() += 20;
  slices.log_interaction.of(box.upper).setZero();
  std::vector<Vec> starts;
  for (const double step : {1.0, 3.0, 5.0, 7.0}) {
    starts.push_back(kernel.parameters());
    slices.log_theta.of(starts.back()).array() += step;
  }
  SearchPlan plan(layers.rest, layers.first->hyperparameters().covariance, box, starts, {});
  const Index at_variance = plan.slices.log_variance[0];
  // Under noise the likelihood is flat in a variance that is far too large.
  for (Vec start : layers.is_noisy ? plan.starts : std::vector<Vec>()) {
    start[at_variance] = kFaintLogVariance;
    plan.starts.push_back(start);
  }
  Hyperparameters hyperparameters = Hyperparameters::unpack(kernel, plan.starts.front());
  if (problem.is_explained_by_trend()) return hyperparameters;
  // The second round finds the neighbours again, in the residual's own scaling.
  for (int round = 0; round < 2; ++round) {
    VecchiaLikelihood likelihood(layers, hyperparameters.covariance, plan.profiled, kSearchTerms,
                                 workers);
    const SearchOutcome outcome = search_landscape(likelihood, plan, kTolerance);
    evaluations += outcome.evaluations;
    Vec absent = outcome.packed;
    absent[at_variance] = plan.box.lower[at_variance];
    if (layers.is_noisy && likelihood.value(absent) < outcome.value + kPriceOfResidual) {
      return Hyperparameters::unpack(kernel, absent);
    }
    likelihood.value(outcome.packed);
    hyperparameters = Hyperparameters::unpack(kernel, outcome.packed);
    hyperparameters.variance = likelihood.variance();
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
  const Hyperparameters estimate =
      Hyperparameters::unpack(*pilot.plan.covariance, pilot.outcome.packed);
  Layers layers(problem, estimate, EstimationMethod::of(pilot.plan, data),
                Layering::choose(data, estimate, workers), workers);
  const bool is_pooled = layers.pooled != nullptr;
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
  if (is_estimated && is_pooled) {
    const double growth = std::max(static_cast<double>(data.size()) / kPilotPoints, 1.0);
    const double shortfall = std::max(fitted->pooled_shortfall(workers), 1.0);
    fitted->set_interval_width({std::pow(growth, kPilotAllowance) * std::sqrt(shortfall), 0});
  }
  return {fitted, make_report(*fitted, pilot, options.names)};
}

}  // namespace simkrig::detail
