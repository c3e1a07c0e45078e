#include "simkrig/kriging.hpp"

#include <cmath>

#include "engine/process.hpp"
#include "models/kinds.hpp"
#include "models/settings.hpp"
#include "models/single.hpp"
#include "models/stationary_plan.hpp"
#include "support/checks.hpp"

namespace simkrig {
namespace detail {
namespace {

StatePtr fit_kriging(ModelInfo info, const Table& table, Workers& workers) {
  check_unused("count", table.count, info.kind);
  check_unused("replication", table.replication, info.kind);
  const KrigingOptions options = read_kriging_options(info.settings, info.names, table.basis);
  check_one_output(table.x, table.y, table.names);
  info.transform = options.transform;
  return fit_runs(
      std::move(info),
      std::make_shared<StationaryEstimator>(options, table.x.cols(), options.approximation), table,
      options.nugget, workers);
}

StatePtr read_kriging(ModelInfo info, const Record& state, const Basis& basis, Workers& workers) {
  const FittedPtr fitted = Fitted::read(state, basis, workers);
  const auto estimator = std::make_shared<StationaryEstimator>(
      read_kriging_options(info.settings, info.names, basis), fitted->runs().x.cols());
  return SingleState::read(std::move(info), estimator, fitted, state, workers);
}

}  // namespace

const Kind kKriging{"kriging", fit_kriging, read_kriging};

}  // namespace detail

Kriging Kriging::fit(const View& x, const View& y, const KrigingOptions& options,
                     const Control& control) {
  return fit_noisy(x, y, {}, options, control);
}

Kriging Kriging::fit_noisy(const View& x, const View& y, const View& noise_variance,
                           const KrigingOptions& options, const Control& control) {
  using namespace detail;
  return Kriging(
      fit_kind(kKriging, write_kriging_options(options), options, {x, y, noise_variance}, control));
}

Kriging Kriging::update(const View& x, const View& y, const View& noise_variance,
                        const Control& control) const {
  using namespace detail;
  const auto& old = state_of<SingleState>(*this);
  check_points(x, n_inputs());
  Workers workers(control);
  ModelInfo info = old.info();
  const FittedPtr fitted = old.fitted->extended(
      checked_runs({x, y, noise_variance}, info.transform, old.fixed_nugget), workers);
  fitted->diagnose(info.report);
  return Kriging(Model(
      std::make_shared<SingleState>(info, old.estimator, fitted, std::nullopt, old.fixed_nugget)));
}

Vector Kriging::log_likelihood_gradient(const Control& control) const {
  using namespace detail;
  const auto* exact = dynamic_cast<const Process*>(state_of<SingleState>(*this).fitted.get());
  if (exact == nullptr) fail("the Vecchia approximation cannot give the likelihood's gradient");
  const Problem& problem = exact->problem();
  const bool is_restricted = exact->estimation().objective == Objective::reml;
  Workers workers(control);
  Criterion criterion(problem.data(), exact->estimate().covariance,
                      is_restricted ? Objective::reml : Objective::ml, false, workers);
  if (!std::isfinite(criterion.value(exact->estimate().pack()))) {
    fail("the likelihood is not finite");
  }
  const Vec slope = criterion.slope().gradient;
  Vector gradient(n_inputs(), 0.0);
  for (Index j = 0; j < problem.inputs().size(); ++j) {
    gradient[problem.inputs().columns[j]] = -slope[j];
  }
  return gradient;
}

ProcessParameters Kriging::process() const {
  const auto& state = detail::state_of<detail::SingleState>(*this);
  return detail::process_parameters(*state.fitted, state.fixed_nugget);
}

}  // namespace simkrig
