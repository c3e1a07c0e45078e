#include "models/estimator.hpp"

#include "models/kernel_choice.hpp"
#include "models/stationary_plan.hpp"

namespace simkrig::detail {

Fit Estimator::refit(Runs runs, const Fitted& like, Workers& workers) const {
  const auto problem = std::make_shared<const Problem>(std::move(runs), like.problem().options());
  const Dataset& data = problem->data();
  const Plan warm = plan(*problem, like).from(like.estimate().pack());
  return finish(problem, run_plan(*problem, data, warm, search_tolerance(data.size()), workers),
                names_, workers);
}

StationaryEstimator::StationaryEstimator(const ProcessOptions& options, Index n_inputs)
    : Estimator(options.names), options_(options) {
  check_options(options, n_inputs);
}

Fit StationaryEstimator::fit(Runs runs, bool has_nugget, Workers& workers) const {
  const auto problem =
      std::make_shared<const Problem>(std::move(runs), problem_options(options_, {has_nugget}));
  Fit fit = finish(problem, search_kernels(*problem, options_, workers), names(), workers);
  if (options_.kernel == Kernel::automatic && !options_.variance && fit.report.evaluations > 0) {
    calibrate_by_leave_one_out(*fit.fitted, workers);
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
