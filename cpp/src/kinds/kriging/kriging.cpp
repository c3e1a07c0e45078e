#include "simkrig/kriging.hpp"

#include <cmath>

#include "fitting/process_record.hpp"
#include "fitting/settings.hpp"
#include "fitting/stationary_plan.hpp"
#include "model/kind.hpp"
#include "model/queries.hpp"
#include "model/single_process.hpp"
#include "process/exact.hpp"
#include "support/checks.hpp"

namespace simkrig {
namespace detail {
namespace {

RecipePtr kriging_recipe(const KrigingOptions& options, Index n_inputs, Approximation approximation,
                         bool is_of_chance) {
  const Discretion discretion =
      is_of_chance ? Discretion{}
                   : Discretion::under(options.transform, options.nugget, options.outliers);
  return std::make_shared<StationaryRecipe>(options, n_inputs, approximation, discretion);
}

StatePtr fit_kriging(ModelInfo info, const Table& table, Workers& workers) {
  check_unused("count", table.count, info.kind);
  check_unused("replication", table.replication, info.kind);
  const KrigingOptions options = read_kriging_options(info.settings, info.names, table.basis);
  check_one_output(table.x, table.y, table.names);
  info.transforms = {transform_for(options.transform)};
  const RecipePtr recipe =
      kriging_recipe(options, table.x.cols(), options.approximation,
                     options.transform == Transform::logit && is_pass_or_fail(table.y));
  return fit_runs(std::move(info), recipe, table, input_kinds(table, options), options.nugget,
                  workers);
}

StatePtr read_kriging(ModelInfo info, const Record& state, const Basis& basis, Workers& workers) {
  const ProcessPtr fitted = read_process(state, basis, workers);
  const RecipePtr recipe =
      kriging_recipe(read_kriging_options(info.settings, info.names, basis),
                     fitted->runs().x.cols(), Approximation::exact, state.has("runs"));
  return read_single_process(std::move(info), recipe, fitted, state, workers);
}

/// With the named transform undone.
Matrix user_slopes(const ModelState& state, bool of_variance) {
  const Runs& runs = state.fitted().runs();
  Mat slopes = of_variance ? runs.slopes.variance : runs.slopes.given;
  for (Index i = 0; i < slopes.rows(); ++i) {
    const double factor = state.info().transform()->slopes(runs.given_y()(i, 0)).first;
    slopes.row(i) *= of_variance ? factor * factor : factor;
  }
  return to_matrix(slopes);
}

}  // namespace

extern const Kind kKriging{"kriging", fit_kriging, read_kriging};

}  // namespace detail

Kriging Kriging::fit(const View& x, const View& y, const KrigingOptions& options,
                     const Control& control) {
  return fit_noisy(x, y, {}, options, control);
}

Kriging Kriging::fit_noisy(const View& x, const View& y, const View& noise_variance,
                           const KrigingOptions& options, const Control& control) {
  return fit_with_gradients(x, y, {}, options, noise_variance, control);
}

Kriging Kriging::fit_with_gradients(const View& x, const View& y, const Gradients& gradients,
                                    const KrigingOptions& options, const View& noise_variance,
                                    const Control& control) {
  using namespace detail;
  Table table{x, y, noise_variance};
  table.gradients = gradients;
  return Kriging(fit_kind(kKriging, write_kriging_options(options), options, table, control));
}

Matrix Kriging::gradients() const { return detail::user_slopes(state(), false); }
Matrix Kriging::gradient_variance() const { return detail::user_slopes(state(), true); }

Kriging Kriging::update(const View& x, const View& y, const View& noise_variance,
                        const Control& control) const {
  return update_with_gradients(x, y, {}, noise_variance, control);
}

Kriging Kriging::update_with_gradients(const View& x, const View& y, const Gradients& gradients,
                                       const View& noise_variance, const Control& control) const {
  using namespace detail;
  SingleProcess parts = single_process_of(*this, "update");
  if (parts.runs) fail("passes and fails cannot be added to a model; fit it to all the runs");
  check_points(x, *this);
  Workers workers(control);
  ModelInfo info = state().info();
  const Runs& known = parts.process->runs();
  Table table{x, y, noise_variance};
  table.gradients = gradients;
  Runs more = checked_runs(table, known.kinds, info.transform(), parts.fixed_nugget);
  if (!more.slopes.empty() && (known.slopes.empty() || gradients.fits_noise)) {
    fail(
        "update estimates nothing, so it can neither add the first gradients nor fit their "
        "noise; fit all the runs again");
  }
  const TransformPtr warp = parts.process->runs().warp(0);
  more.set_warp(0, warp);
  for (Index i = 0; i < more.y.rows(); ++i) {
    more.noise(i, 0) /= std::pow(warp->slopes(more.y(i, 0)).first, 2);
  }
  const Mat& old = parts.process->runs().noise;
  const bool is_uneven = noise_variance.empty() && old.minCoeff() < old.maxCoeff();
  // Even noise must stay exactly even, for `predict_noise`.
  if (noise_variance.empty()) more.noise.setConstant(is_uneven ? old.mean() : old(0, 0));
  parts.process = parts.process->extended(more, workers);
  diagnose(*parts.process, info.names, info.report);
  if (is_uneven) {
    info.report.warnings.emplace_back(
        "the new runs were given the old runs' mean noise_variance; give their own, or 0 if they "
        "are exact");
  }
  return Kriging(Model(single_process_state(std::move(info), std::move(parts))));
}

Vector Kriging::log_likelihood_gradient(const Control& control) const {
  using namespace detail;
  const ConditionedProcess& process = *single_process_of(*this, "the gradient").process;
  if (process.whole_system() == nullptr) {
    fail("the Vecchia approximation cannot give the likelihood's gradient");
  }
  const Problem& problem = process.problem();
  const bool is_restricted = process.method().objective == Objective::reml;
  Workers workers(control);
  ExactObjective objective(problem.data(), process.hyperparameters().covariance,
                           is_restricted ? Objective::reml : Objective::ml, false, workers);
  if (!std::isfinite(objective.value(process.hyperparameters().pack()))) {
    fail("the likelihood is not finite");
  }
  const Vec slope = objective.slope().gradient;
  const Slice& log_theta = stationary_of(process).slices().log_theta;
  Vector gradient(n_inputs(), 0.0);
  for (Index j = 0; j < log_theta.size; ++j)
    gradient[problem.inputs()[j].column] -= slope[log_theta[j]];
  return gradient;
}

ProcessParameters Kriging::process() const {
  const detail::SingleProcess& parts = detail::single_process_of(*this, "process");
  return detail::process_parameters(*parts.process, parts.fixed_nugget);
}

}  // namespace simkrig
