#include "fitting/recipe.hpp"

#include <cmath>

#include "data/replications.hpp"
#include "fitting/large_fit.hpp"
#include "fitting/scale_choice.hpp"
#include "fitting/scrutiny.hpp"
#include "fitting/slope_noise.hpp"
#include "fitting/stationary_plan.hpp"
#include "fitting/wild_runs.hpp"
#include "simkrig/limits.hpp"
#include "support/checks.hpp"

namespace simkrig::detail {
namespace {

// With more runs than this, noise is plain at any price.
constexpr Index kLargestTestedNugget = 1000;

ProblemPtr problem_like(Runs runs, const ConditionedProcess& like) {
  return std::make_shared<const Problem>(std::move(runs), like.problem().options(),
                                         like.problem().inputs());
}

/// In log-likelihood. A slight nugget mostly stands in for a rougher kernel, and little is lost
/// without it. A large one is hard to tell from a short range, and much is lost without it.
double price_of_nugget(const Candidate& noisy, Workers& workers) {
  const Dataset& data = noisy.problem->data();
  const SearchedPlan& searched = noisy.searched;
  const double share_of_spread =
      data.size() > kLargestTestedNugget
          ? 0
          : std::sqrt(Scrutiny(data, searched.plan, searched.outcome.packed, workers).nugget());
  if (share_of_spread < 0.01) return 8;
  return share_of_spread < 0.15 ? 1.5 : 0.5;
}

}  // namespace

FitResult FitRecipe::refit(Runs runs, const ConditionedProcess& like, Workers& workers) const {
  const ProblemPtr problem = problem_like(std::move(runs), like);
  const Dataset& data = problem->data();
  const SearchPlan warm = plan(*problem, like).from(like.hyperparameters().pack());
  return fit_at_optimum(problem,
                        run_plan(*problem, data, warm, search_tolerance(data.size()), workers),
                        names_, workers);
}

void check_fit_size(const Mat& points, const InputKinds& kinds, const Trend& trend,
                    Approximation approximation) {
  if (approximation == Approximation::exact) check_exact_size(points.rows());
  if (trend.degree < 2 || trend.basis) return;
  static_cast<void>(Problem(Runs::exact(points, Mat::Zero(points.rows(), 1), kinds),
                            {trend, InputMap::Rule::varying, {true}}));
}

StationaryRecipe::StationaryRecipe(const ProcessOptions& options, Index n_inputs,
                                   Approximation approximation, const Discretion& discretion)
    : FitRecipe(options.names),
      options_(options),
      approximation_(approximation),
      discretion_(discretion) {
  check_options(options, n_inputs);
}

bool StationaryRecipe::is_approximated(const Problem& problem) const {
  return approximation_ == Approximation::vecchia ||
         (approximation_ == Approximation::automatic &&
          problem.data().size() > limits::kAutomaticExactPoints);
}

Problem StationaryRecipe::least_problem(const Runs& runs, bool has_nugget) const {
  if (discretion_.chooses_nugget) {
    has_nugget = runs.noise.maxCoeff() == 0 && has_replications(runs.x, runs.y);
  }
  return {runs, problem_options(options_, {has_nugget})};
}

StationaryRecipe::Choice StationaryRecipe::choose(const Runs& runs, bool has_nugget, bool is_exact,
                                                  Workers& workers) const {
  const auto candidate = [&](bool with_nugget, bool merges_copies) {
    ProblemOptions layout = problem_options(options_, {with_nugget});
    layout.merges_copies = merges_copies;
    const auto on_best_scales = [&](const Runs& own) {
      const auto problem = std::make_shared<const Problem>(own, layout);
      const Indices pilot =
          !is_exact && is_approximated(*problem) ? pilot_of(problem->data()) : Indices();
      return choose_scales(problem, options_, discretion_.bends_output, pilot, workers);
    };
    return choose_slope_noise(runs, layout, options_, on_best_scales, workers);
  };
  if (!discretion_.chooses_nugget) return {candidate(has_nugget, false)};
  const bool has_known_noise = runs.noise.maxCoeff() > 0;
  if (!has_known_noise && has_replications(runs.x, runs.y)) {
    return {candidate(true, false), "a point has two different results, so the runs are noisy"};
  }
  Candidate exact = candidate(false, false);
  if (!has_something_to_estimate(*exact.problem)) return {exact};
  Candidate noisy = candidate(true, !has_known_noise);
  exact.searched.outcome.evaluations = noisy.searched.outcome.evaluations +=
      exact.searched.outcome.evaluations;
  if (noisy.score() + price_of_nugget(noisy, workers) < exact.score()) {
    return {noisy, "the runs look noisy or rough, so the model smooths them"};
  }
  return {exact, has_known_noise ? "the runs show no more noise than was given"
                                 : "the runs show no noise, so the model passes through them"};
}

FitResult StationaryRecipe::fit_all(const Runs& runs, bool has_nugget, Workers& workers) const {
  const Choice choice = choose(runs, has_nugget, false, workers);
  const Candidate& chosen = choice.candidate;
  FitResult fit = is_approximated(*chosen.problem)
                      ? approximate(chosen.problem, chosen.searched, workers)
                      : fit_at_optimum(chosen.problem, chosen.searched, names(), workers);
  choice.add_to(fit.report);
  report_slope_noise(*fit.process, names(), fit.report);
  return fit;
}

FitResult StationaryRecipe::fit(const Runs& runs, bool has_nugget, Workers& workers) const {
  if (runs.slopes.empty()) return fit_usable(runs, has_nugget, workers);
  Runs usable = runs;
  drop_echoes(usable);
  const std::optional<std::string> warning = limit_slopes(usable, approximation_);
  FitResult fit = fit_usable(usable, has_nugget, workers);
  if (warning) fit.report.warnings.push_back(*warning);
  return fit;
}

FitResult StationaryRecipe::fit_usable(const Runs& runs, bool has_nugget, Workers& workers) const {
  if (!discretion_.finds_wild_runs) return fit_all(runs, has_nugget, workers);
  const auto values_of = [](Runs some) {
    some.slopes = {};
    return some;
  };
  // Conflicting repeats are reported here, where the rows still have the user's numbers.
  static_cast<void>(Problem(values_of(runs), problem_options(options_, {has_nugget})));
  ProcessOptions quick;
  quick.kernel = Kernel::matern52;
  quick.warp = Warp::none;
  const StationaryRecipe screen(quick, runs.x.cols(), approximation_);
  return fit_without_wild_runs(
      runs, [&](const Runs& some) { return screen.fit_all(values_of(some), true, workers); },
      [&](const Runs& some) { return fit_all(some, has_nugget, workers); }, workers);
}

ExactFitResult StationaryRecipe::fit_exactly(const Runs& runs, bool has_nugget,
                                             Workers& workers) const {
  const Choice choice = choose(runs, has_nugget, true, workers);
  ExactFitResult fit =
      fit_at_optimum(choice.candidate.problem, choice.candidate.searched, names(), workers);
  choice.add_to(fit.report);
  return fit;
}

Widens widens_under(const ProcessOptions& options) {
  if (options.kernel != Kernel::automatic || options.variance) return Widens::nothing;
  return options.theta.empty() ? Widens::posterior : Widens::intervals;
}

Refit refit_by(const RecipePtr& recipe, const ConditionedProcess& like) {
  if (like.is_approximate()) return {};
  const ProblemOptions& options = like.problem().options();
  return {[recipe, has_nugget = options.has_nugget.front()](const Runs& runs, Workers& workers) {
            return recipe->fit(runs, has_nugget, workers).process;
          },
          options.trend};
}

FitResult StationaryRecipe::refit(Runs runs, const ConditionedProcess& like,
                                  Workers& workers) const {
  if (like.whole_system() != nullptr) {
    return FitRecipe::refit(std::move(runs), like, workers);
  }
  const ProblemPtr problem = problem_like(std::move(runs), like);
  const SearchPlan warm = plan(*problem, like).from(like.hyperparameters().pack());
  return approximate(problem, search_pilot(*problem, warm, workers), workers);
}

FitResult StationaryRecipe::approximate(const ProblemPtr& problem, const SearchedPlan& pilot,
                                        Workers& workers) const {
  FitResult fit = fit_vecchia(problem, pilot, options_, workers);
  if (approximation_ == Approximation::automatic) {
    fit.report.warnings.push_back(
        concat("with over ", limits::kAutomaticExactPoints,
               " points the fit uses the Vecchia approximation; choose with "
               "approximation=\"vecchia\" or approximation=\"exact\""));
  }
  return fit;
}

SearchPlan StationaryRecipe::plan(const Problem& problem, const ConditionedProcess& like) const {
  return stationary_plan(problem, options_, stationary_of(like).kernel());
}

Record StationaryRecipe::parameters(const ConditionedProcess& fitted) const {
  return write_parameters(process_parameters(fitted));
}

}  // namespace simkrig::detail
