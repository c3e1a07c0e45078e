#include "fitting/stationary_plan.hpp"

#include <algorithm>
#include <cmath>

#include "covariance/with_slopes.hpp"
#include "fitting/fit_result.hpp"
#include "fitting/kernel_space.hpp"
#include "fitting/settings.hpp"
#include "fitting/theta_prior.hpp"
#include "support/checks.hpp"

namespace simkrig::detail {

void check_options(const ProcessOptions& options, Index n_inputs) {
  check_per_input("theta", options.theta, n_inputs);
  check_per_input("the lower theta_bounds", options.theta_lower, n_inputs);
  check_per_input("the upper theta_bounds", options.theta_upper, n_inputs);
  check_per_input("power", options.power, n_inputs);
  const bool has_lower = !options.theta_lower.empty();
  const bool has_upper = !options.theta_upper.empty();
  if (!options.theta.empty() && (has_lower || has_upper)) {
    fail("theta is fixed, so theta_bounds would have no effect; give one or the other");
  }
  for (Index j = 0; j < n_inputs && has_lower && has_upper; ++j) {
    if (for_input(options.theta_lower, j) > for_input(options.theta_upper, j)) {
      fail("theta_bounds is (lower, upper), but for input ", j, " the lower bound is the greater");
    }
  }
  if (!options.power.empty() && !traits_of(options.kernel).has_powers()) {
    fail("power belongs to the power_exponential kernel only");
  }
  for (const double power : options.power) {
    if (power <= 0 || power > 2) fail("power must lie in (0, 2], not ", power);
  }
  if (options.interaction && !traits_of(options.kernel).has_interaction()) {
    fail("interaction belongs to the _anova kernels only");
  }
  if (options.interaction && !(*options.interaction > 0 && *options.interaction <= 1)) {
    fail("interaction must lie in (0, 1], not ", *options.interaction);
  }
  if (options.variance) check_positive("variance", *options.variance);
  if (options.trend.known_mean) check_finite("trend", Vector{*options.trend.known_mean});
}

ProblemOptions problem_options(const ProcessOptions& options, std::vector<bool> has_nugget) {
  // A θ that the user gave applies even to an input that did not vary.
  const auto rule = options.theta.empty() ? InputMap::Rule::varying : InputMap::Rule::all;
  return {options.trend, rule, std::move(has_nugget), false};
}

bool has_theta_prior(const ProcessOptions& options) {
  return options.kernel == Kernel::automatic && options.theta.empty();
}

bool has_free_theta(const ProcessOptions& options) {
  return options.theta.empty() && options.theta_lower.empty() && options.theta_upper.empty();
}

bool is_left_to_data(const ProcessOptions& options) {
  return options.kernel == Kernel::automatic && has_free_theta(options) && !options.variance;
}

SearchPlan stationary_plan(const Problem& problem, const ProcessOptions& options, Kernel kernel) {
  const KernelSpace space = kernel_space(problem, options, kernel);
  const Dataset& data = problem.data();
  const VarianceSpec variance = variance_spec(problem, options.variance);
  const CovariancePtr covariance =
      data.has_slopes ? with_slopes(*space.prototype) : space.prototype;
  SearchPlan plan(data, covariance, space.box, space.starts, variance);
  plan.extra_starts =
      SearchPlan(data, space.prototype, space.box, space.extra_starts, variance).starts;
  plan.objective = options.objective;
  plan.optimizer = options.optimizer;
  plan.learnt_before = problem.n_learnt();
  if (has_theta_prior(options)) {
    plan.prior = theta_prior(space.prototype->slices());
    plan.extra_starts.resize(plan.extra_starts.size() / 2);
    plan.most_searches = 2;  // the other kernels are further starts
  }
  return plan;
}

Vector user_theta(const Stationary& kernel, const InputMap& inputs) {
  Vector theta(inputs.n_inputs(), 0.0);
  for (Index j = 0; j < inputs.size(); ++j) {
    const double power = kernel.traits().has_powers() ? kernel.power()[j] : 2.0;
    theta[inputs[j].column] +=
        kernel.theta()[j] * inputs[j].mean_square() / std::pow(inputs[j].span, power);
  }
  return theta;
}

const Stationary& stationary_of(const ConditionedProcess& fitted) {
  return sole_kernel(*fitted.hyperparameters().covariance);
}

ProcessParameters process_parameters(const ConditionedProcess& fitted, double fixed_nugget) {
  const Stationary& kernel = stationary_of(fitted);
  const InputMap& inputs = fitted.problem().inputs();
  Vector power(kernel.traits().has_powers() ? inputs.n_inputs() : 0, 2.0);
  for (Index j = 0; j < kernel.power().size(); ++j) power[inputs[j].column] = kernel.power()[j];
  return {kernel.kernel(),
          user_theta(kernel, inputs),
          power,
          kernel.traits().has_interaction() ? std::optional(kernel.interaction()) : std::nullopt,
          fitted.output_covariance()(0, 0),
          fitted.nugget(0) + fixed_nugget,
          to_vector(fitted.trend_coefficients(0)),
          fitted.log_likelihood()};
}

Record write_parameters(const ProcessParameters& parameters) {
  return Record::object({{"kernel", traits_of(parameters.kernel).name},
                         {"theta", parameters.theta},
                         {"power", parameters.power.empty() ? Record() : Record(parameters.power)},
                         {"interaction", write_optional(parameters.interaction)},
                         {"variance", parameters.variance},
                         {"nugget", parameters.nugget},
                         {"trend_coef", parameters.trend_coefficients},
                         {"log_likelihood", parameters.log_likelihood}});
}

}  // namespace simkrig::detail
