#include "models/estimator.hpp"

#include "models/kernel_choice.hpp"
#include "models/large_fit.hpp"
#include "models/stationary_plan.hpp"
#include "simkrig/limits.hpp"
#include "support/checks.hpp"
#include "vecchia/vecchia.hpp"

namespace simkrig::detail {

Fit Estimator::refit(Runs runs, const Fitted& like, Workers& workers) const {
  const auto problem = std::make_shared<const Problem>(std::move(runs), like.problem().options());
  const Dataset& data = problem->data();
  const Plan warm = plan(*problem, like).from(like.estimate().pack());
  return finish(problem, run_plan(*problem, data, warm, search_tolerance(data.size()), workers),
                names_, workers);
}

StationaryEstimator::StationaryEstimator(const ProcessOptions& options, Index n_inputs,
                                         Approximation approximation)
    : Estimator(options.names), options_(options), approximation_(approximation) {
  check_options(options, n_inputs);
}

Fit StationaryEstimator::fit(Runs runs, bool has_nugget, Workers& workers) const {
  const auto problem =
      std::make_shared<const Problem>(std::move(runs), problem_options(options_, {has_nugget}));
  const bool is_large = approximation_ == Approximation::automatic &&
                        problem->data().size() > limits::kAutomaticExactPoints;
  if (is_large || approximation_ == Approximation::vecchia) {
    return approximate(problem, nullptr, workers);
  }
  Fit fit = finish(problem, search_kernels(*problem, options_, workers), names(), workers);
  if (options_.kernel == Kernel::automatic && !options_.variance && fit.report.evaluations > 0) {
    calibrate_by_leave_one_out(*fit.fitted, workers);
  }
  return fit;
}

Fit StationaryEstimator::refit(Runs runs, const Fitted& like, Workers& workers) const {
  if (dynamic_cast<const Vecchia*>(&like) == nullptr) {
    return Estimator::refit(std::move(runs), like, workers);
  }
  return approximate(std::make_shared<const Problem>(std::move(runs), like.problem().options()),
                     &like, workers);
}

Fit StationaryEstimator::approximate(const ProblemPtr& problem, const Fitted* like,
                                     Workers& workers) const {
  Fit fit = fit_vecchia(problem, options_, like, workers);
  if (approximation_ == Approximation::automatic) {
    fit.report.warnings.push_back(
        concat("with over ", limits::kAutomaticExactPoints,
               " points the fit uses the Vecchia approximation; choose with "
               "approximation=\"vecchia\" or approximation=\"exact\""));
  }
  return fit;
}

Plan StationaryEstimator::plan(const Problem& problem, const Fitted& like) const {
  return stationary_plan(problem, options_, stationary_of(like).kernel());
}

Record StationaryEstimator::parameters(const Fitted& fitted) const {
  return write_parameters(process_parameters(fitted));
}

}  // namespace simkrig::detail
