#include "models/stationary_plan.hpp"

#include <algorithm>
#include <cmath>

#include "models/kernel_choice.hpp"
#include "models/settings.hpp"
#include "support/checks.hpp"
#include "support/random.hpp"

namespace simkrig::detail {
namespace {

// On inputs scaled to [0, 1]. At the lower bound an input is idle; at the upper, neighbours on an
// even grid are uncorrelated.
constexpr double kLeastTheta = 1e-9;
double most_theta(Index points) { return 100 + 5 * std::pow(static_cast<double>(points), 2); }

constexpr double kLeastPower = 0.5;
constexpr double kFirstPower = 1.9;
constexpr double kLeastInteraction = 1e-4;
constexpr double kFirstInteraction = 0.3;
constexpr Index kExtraStarts = 12;

double for_input(const Vector& values, Index column) {
  return values[values.size() == 1 ? 0 : column];
}

}  // namespace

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
  if (!options.power.empty() && options.kernel != Kernel::power_exponential) {
    fail("power belongs to the power_exponential kernel only");
  }
  for (const double power : options.power) {
    if (power <= 0 || power > 2) fail("power must lie in (0, 2], not ", power);
  }
  if (options.interaction && !is_anova(options.kernel)) {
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
  const auto rule = options.theta.empty() ? InputScale::Rule::varying : InputScale::Rule::all;
  return {options.trend, rule, std::move(has_nugget), false};
}

KernelSpace kernel_space(const Problem& problem, const ProcessOptions& options, Kernel kernel) {
  const InputScale& inputs = problem.inputs();
  const Index d = inputs.size();
  const bool has_power = kernel == Kernel::power_exponential;
  const Vector& lower = options.theta.empty() ? options.theta_lower : options.theta;
  const Vector& upper = options.theta.empty() ? options.theta_upper : options.theta;
  const Vec log_range = inputs.range.array().log();
  // With a power, θ's unit moves during the search, so a user's θ is searched in the user's units.
  const bool in_user_units = has_power && !(lower.empty() && upper.empty());
  const Vec shift = in_user_units ? Vec(-2 * log_range) : Vec::Zero(d);

  KernelSpace space;
  Vec start = Vec::Constant(Stationary::count_parameters(kernel, d), kFirstPower);
  space.box = {Vec::Constant(start.size(), kLeastPower), Vec::Constant(start.size(), 2)};
  if (is_anova(kernel)) {
    // With one input, w only rescales the variance.
    const double fixed = options.interaction.value_or(d > 1 ? 0.0 : 1.0);
    start[d] = std::log(kFirstInteraction);
    space.box.lower[d] = std::log(fixed > 0 ? fixed : kLeastInteraction);
    space.box.upper[d] = std::log(fixed > 0 ? fixed : 1.0);
  }
  for (Index j = 0; j < d; ++j) {
    const auto given = [&](const Vector& values) {
      const double logarithm = std::log(for_input(values, inputs.columns[j]));
      return std::clamp(logarithm + 2 * log_range[j] + shift[j], kLogOfZero, -kLogOfZero / 2);
    };
    double low = std::log(kLeastTheta) + shift[j];
    double high = std::log(most_theta(problem.data().size())) + shift[j];
    if (!upper.empty()) high = given(upper);
    low = lower.empty() ? std::min(low, high) : given(lower);
    space.box.lower[j] = low;
    space.box.upper[j] = std::max(low, high);
    if (has_power && !options.power.empty()) {
      space.box.lower[d + j] = space.box.upper[d + j] = for_input(options.power, inputs.columns[j]);
    }
  }

  // Two random points of the unit cube are Σh² ≈ d/6 apart, so θ·d sets their correlation.
  const double per_input = -std::log(static_cast<double>(std::max<Index>(d, 1)));
  const auto start_at = [&](const Vec& log_theta) {
    start.head(d) = (log_theta + shift).array() + per_input;
    return space.box.clamp(start);
  };
  const double spacings = std::pow(problem.data().size(), 2 * std::exp(per_input));
  for (const double theta : {0.3, 2.0, 10.0, 40.0}) {
    space.starts.push_back(start_at(Vec::Constant(d, std::log(theta))));
  }
  for (int step = 0; 200 * std::pow(6, step) < 2 * spacings; ++step) {
    space.starts.push_back(start_at(Vec::Constant(d, std::log(200 * std::pow(6, step)))));
  }
  Random random(options.seed);
  for (Index i = 0; i < (d > 1 ? kExtraStarts : 3); ++i) {
    space.extra_starts.push_back(start_at((2 * random.normals(d, 1)).array() + std::log(6.0)));
  }
  space.prototype = std::make_shared<Stationary>(kernel, d, space.starts.front(),
                                                 in_user_units ? log_range : Vec());
  return space;
}

Plan stationary_plan(const Problem& problem, const ProcessOptions& options, Kernel kernel) {
  const KernelSpace space = kernel_space(problem, options, kernel);
  const Dataset& data = problem.data();
  const Levels levels = levels_of(problem, options.variance);
  Plan plan(data, space.prototype, space.box, space.starts, levels);
  plan.extra_starts = Plan(data, space.prototype, space.box, space.extra_starts, levels).starts;
  plan.objective = options.objective;
  plan.optimizer = options.optimizer;
  if (options.kernel == Kernel::automatic && options.theta.empty()) {
    plan.prior = theta_prior(data.inputs(), 0, is_anova(kernel));
    plan.extra_starts.resize(plan.extra_starts.size() / 2);
    plan.most_searches = 2;  // the other kernels are further starts
  }
  return plan;
}

Vector user_theta(const Stationary& kernel, const InputScale& inputs) {
  Vector theta(inputs.n_inputs, 0.0);
  for (Index j = 0; j < inputs.size(); ++j) {
    const double power = kernel.power().size() > 0 ? kernel.power()[j] : 2.0;
    theta[inputs.columns[j]] = kernel.theta()[j] / std::pow(inputs.range[j], power);
  }
  return theta;
}

const Stationary& stationary_of(const Fitted& fitted) {
  const auto* kernel = dynamic_cast<const Stationary*>(fitted.estimate().covariance.get());
  if (kernel == nullptr) fail("this kind of model needs a stationary kernel");
  return *kernel;
}

ProcessParameters process_parameters(const Fitted& fitted, double fixed_nugget) {
  const Stationary& kernel = stationary_of(fitted);
  const InputScale& inputs = fitted.problem().inputs();
  Vector power(kernel.kernel() == Kernel::power_exponential ? inputs.n_inputs : 0, 2.0);
  for (Index j = 0; j < kernel.power().size(); ++j) power[inputs.columns[j]] = kernel.power()[j];
  return {kernel.kernel(),
          user_theta(kernel, inputs),
          power,
          is_anova(kernel.kernel()) ? std::optional(kernel.interaction()) : std::nullopt,
          fitted.output_covariance()(0, 0),
          fitted.nugget(0) + fixed_nugget,
          to_vector(fitted.trend_coefficients(0)),
          fitted.log_likelihood()};
}

Record write_parameters(const ProcessParameters& parameters) {
  return Record::object({{"kernel", kernel_name(parameters.kernel)},
                         {"theta", parameters.theta},
                         {"power", parameters.power.empty() ? Record() : Record(parameters.power)},
                         {"interaction", write_optional(parameters.interaction)},
                         {"variance", parameters.variance},
                         {"nugget", parameters.nugget},
                         {"trend_coef", parameters.trend_coefficients},
                         {"log_likelihood", parameters.log_likelihood}});
}

}  // namespace simkrig::detail
