#include "kinds/quantile/level_fit.hpp"

#include <cmath>

#include "fitting/joint_plan.hpp"
#include "fitting/recipe.hpp"
#include "fitting/stationary_plan.hpp"
#include "kinds/quantile/estimates.hpp"

namespace simkrig::detail {
namespace {

// In log-likelihood. The price is a likelihood-ratio test at about 0.5%.
constexpr double kPriceOfCoupling = 4;
constexpr double kSmoothHeadStart = 1;

// Powers of the Student factor. The joint model has more ways to flatter itself.
constexpr double kSingleWidening = 0.3;
constexpr double kJointWidening = 0.75;

JointSpec spec_of(const QuantileOptions& options) {
  const Vector& bounds = options.mixing_bounds;
  const Indices order{kOfMean, kOfQuantile};
  if (bounds.empty()) return {{options, options}, Mixing(Mixing::Form::triangular, order), {}, {}};
  return {{options, options},
          Mixing(Mixing::Form::general, order),
          Mat::Constant(2, 2, bounds[0]),
          Mat::Constant(2, 2, bounds[1])};
}

// The quantile as ρ · mean + a process of its own. Fitted freely, ρ follows chance likenesses and
// lets the mean's wiggles into an unrelated quantile, so it must earn its place against ρ = 0.
SearchedPlan search_coupled(const Problem& problem, const QuantileOptions& options,
                            const std::vector<ProcessPtr>& separate, Workers& workers) {
  const Dataset& data = problem.data();
  const double tolerance = search_tolerance(data.size());
  JointSpec spec = spec_of(options);
  const SearchPlan plan = joint_plan(problem, spec, separate, workers);
  SearchedPlan best = run_plan(problem, data, plan, tolerance, workers);
  const auto challenge = [&](const SearchPlan& other, double head_start) {
    SearchedPlan next = run_plan(problem, data, other, tolerance, workers);
    best.outcome.evaluations = next.outcome.evaluations += best.outcome.evaluations;
    if (next.outcome.value < best.outcome.value + head_start) best = std::move(next);
  };
  if (options.kernel == Kernel::automatic) {
    // Noise hides smoothness from each estimate alone; together they may show it.
    spec.kernel = Kernel::gaussian;
    challenge(joint_plan(problem, spec, separate, workers), kSmoothHeadStart);
  }
  challenge(uncoupled(plan, spec.mixing), kPriceOfCoupling);
  return best;
}

SearchedPlan search_bounded(const Problem& problem, const QuantileOptions& options,
                            const std::vector<ProcessPtr>& separate, Workers& workers) {
  const Dataset& data = problem.data();
  return run_plan(problem, data, joint_plan(problem, spec_of(options), separate, workers),
                  search_tolerance(data.size()), workers);
}

ExactFitResult fit_joint(const Runs& runs, const QuantileOptions& options, const FitResult& single,
                         Workers& workers) {
  const FitResult mean =
      StationaryRecipe(options, runs.x.cols()).fit(runs.select({kOfMean}), false, workers);
  const auto problem = std::make_shared<const Problem>(
      runs, problem_options(options, {false, false}), mean.process->problem().inputs());
  const auto search = options.mixing_bounds.empty() ? search_coupled : search_bounded;
  ExactFitResult fit =
      fit_at_optimum(problem, search(*problem, options, {single.process, mean.process}, workers),
                     {options.names.inputs, {"quantile", "mean"}, options.names.levels}, workers);
  fit.report.evaluations += single.report.evaluations + mean.report.evaluations;
  return fit;
}

// Student's factor takes all the error to scale with an estimated variance. Here much of it comes
// from noise that is known.
void temper_intervals(ExactProcess& process, double power) {
  if (!process.problem().data().has_noise()) return;
  const double student =
      process.interval_width(kOfQuantile).factor(0.9) / IntervalWidth{}.factor(0.9);
  process.set_interval_width({std::pow(student, power), 0});
}

}  // namespace

FitResult fit_level(const Runs& runs, const QuantileOptions& options, Workers& workers) {
  ExactFitResult fit = StationaryRecipe(options, runs.x.cols())
                           .fit_exactly(runs.select({kOfQuantile}), false, workers);
  if (options.joint) fit = fit_joint(runs, options, fit, workers);
  if (widens_under(options) == Widens::posterior && options.noise == NoiseEstimate::smoothed) {
    temper_intervals(*fit.process, options.joint ? kJointWidening : kSingleWidening);
  }
  return fit;
}

SearchPlan plan_of_level(const ConditionedProcess& fitted, const QuantileOptions& options) {
  if (!options.joint) {
    return stationary_plan(fitted.problem(), options, stationary_of(fitted).kernel());
  }
  const JointSpec spec = spec_of(options);
  const SearchPlan plan = joint_plan_like(fitted, spec);
  const bool is_uncoupled =
      options.mixing_bounds.empty() && joint_parameters(fitted).mixing(kOfQuantile, kOfMean) == 0;
  return is_uncoupled ? uncoupled(plan, spec.mixing) : plan;
}

}  // namespace simkrig::detail
