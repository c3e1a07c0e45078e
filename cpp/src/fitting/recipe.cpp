#include "fitting/recipe.hpp"

#include "fitting/kernel_choice.hpp"
#include "fitting/large_fit.hpp"
#include "fitting/stationary_plan.hpp"
#include "simkrig/limits.hpp"
#include "support/checks.hpp"

namespace simkrig::detail {

FitResult FitRecipe::refit(Runs runs, const ConditionedProcess& like, Workers& workers) const {
  const auto problem = std::make_shared<const Problem>(std::move(runs), like.problem().options());
  const Dataset& data = problem->data();
  const SearchPlan warm = plan(*problem, like).from(like.hyperparameters().pack());
  return fit_at_optimum(problem,
                        run_plan(*problem, data, warm, search_tolerance(data.size()), workers),
                        names_, workers);
}

StationaryRecipe::StationaryRecipe(const ProcessOptions& options, Index n_inputs,
                                   Approximation approximation)
    : FitRecipe(options.names), options_(options), approximation_(approximation) {
  check_options(options, n_inputs);
}

ProblemPtr StationaryRecipe::problem_of(Runs runs, bool has_nugget) const {
  return std::make_shared<const Problem>(std::move(runs), problem_options(options_, {has_nugget}));
}

FitResult StationaryRecipe::fit(Runs runs, bool has_nugget, Workers& workers) const {
  const ProblemPtr problem = problem_of(std::move(runs), has_nugget);
  const bool is_large = approximation_ == Approximation::automatic &&
                        problem->data().size() > limits::kAutomaticExactPoints;
  if (is_large || approximation_ == Approximation::vecchia) {
    return approximate(problem, nullptr, workers);
  }
  return solve(problem, workers);
}

ExactFitResult StationaryRecipe::fit_exactly(Runs runs, bool has_nugget, Workers& workers) const {
  return solve(problem_of(std::move(runs), has_nugget), workers);
}

ExactFitResult StationaryRecipe::solve(const ProblemPtr& problem, Workers& workers) const {
  return fit_at_optimum(problem, search_kernels(*problem, options_, workers), names(), workers);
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
  return approximate(std::make_shared<const Problem>(std::move(runs), like.problem().options()),
                     &like, workers);
}

FitResult StationaryRecipe::approximate(const ProblemPtr& problem, const ConditionedProcess* like,
                                        Workers& workers) const {
  FitResult fit = fit_vecchia(problem, options_, like, workers);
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
