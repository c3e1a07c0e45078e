#include "kinds/intrinsic/intrinsic_recipe.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "covariance/brownian.hpp"
#include "covariance/radial.hpp"
#include "fitting/kernel_space.hpp"
#include "linalg/decompositions.hpp"
#include "support/checks.hpp"
#include "support/lasting.hpp"
#include "support/statistics.hpp"

namespace simkrig::detail {
namespace {

using Profile = Radial::Profile;

// Half the width of the bounds on a logarithm.
constexpr double kLogReach = 16;
// B(1, 1) for each order, so that a start of θ·B(1, 1) means the same for all.
constexpr std::array kBrownianSize{1.0, 1.0 / 3, 1.0 / 20};
// A higher order must cut the held-out error to this share, and one input's own order to the next.
constexpr double kHigherOrderShare = 0.97;
constexpr double kOwnOrderShare = 0.85;
constexpr Index kOwnOrdersUpToInputs = 6;
constexpr Index kOwnOrdersUpToPoints = 400;

Index highest(const Indices& order) { return *std::max_element(order.begin(), order.end()); }

Profile profile_for(Generalised covariance, Index order) {
  switch (covariance) {
    case Generalised::integrated_gaussian:
      return std::array{Profile::integrated_gaussian, Profile::integrated_gaussian_1,
                        Profile::integrated_gaussian_2}[order];
    case Generalised::integrated_exponential:
      return std::array{Profile::integrated_exponential, Profile::integrated_exponential_1,
                        Profile::integrated_exponential_2}[order];
    case Generalised::fractional_brownian:
      return Profile::power;
    default:
      return std::array{Profile::linear, Profile::cubic, Profile::quintic}[order];
  }
}

/// A generalised covariance's own parameters, without the variance and the nugget.
struct GeneralisedSpace {
  CovariancePtr prototype;
  Box box;
  std::vector<Vec> starts;
};

// Added to the middle of each log θ, for a start each.
constexpr std::array kStartSteps{-2.5, 0.0, 2.5, 5.0};

Box widest_box(Index size) {
  return {Vec::Constant(size, -kLogReach), Vec::Constant(size, kLogReach)};
}

/// The user's θ on a scaled input, where it multiplies this power of a length.
double scaled_log_theta(const Vector& theta, const ColumnMap& input, Index power) {
  const double logarithm = std::log(for_input(theta, input.column));
  return std::clamp(logarithm + static_cast<double>(power) * std::log(input.span), kLogOfZero,
                    -kLogOfZero / 2);
}

/// Where the variance or the shape already carries the scale, the first θ is fixed, so that the
/// rest can be identified.
bool needs_first_theta_fixed(bool has_own_scale, Index inputs, const IntrinsicOptions& options) {
  return !has_own_scale && inputs > 0 && options.theta.empty() && !options.variance;
}

GeneralisedSpace brownian_space(const Problem& problem, const IntrinsicOptions& options,
                                const Indices& order) {
  const InputMap& inputs = problem.inputs();
  const Index d = inputs.size();
  GeneralisedSpace space{nullptr, widest_box(d), {}};
  Indices own_order(d);
  Vec middle(d);
  for (Index j = 0; j < d; ++j) {
    own_order[j] = order[inputs[j].column];
    middle[j] = -std::log(kBrownianSize[own_order[j]]);
    if (options.theta.empty()) continue;
    space.box.fix(j, scaled_log_theta(options.theta, inputs[j], 2 * own_order[j] + 1));
  }
  const bool has_own_scale = d > 1 || problem.options().trend.known_mean;
  if (needs_first_theta_fixed(has_own_scale, d, options)) space.box.fix(0, middle[0]);
  for (const double step : kStartSteps)
    space.starts.push_back(space.box.clamp(middle.array() + step));
  const Trend& trend = problem.options().trend;
  const bool trend_has_constant = !trend.known_mean && !trend.basis;
  space.prototype = std::make_shared<Brownian>(own_order, space.starts.front(), trend_has_constant);
  return space;
}

GeneralisedSpace radial_space(const Problem& problem, const IntrinsicOptions& options,
                              Profile profile) {
  const InputMap& inputs = problem.inputs();
  const RadialSlices slices(inputs.size());
  GeneralisedSpace space{nullptr, widest_box(slices.all.size), {}};
  for (Index j = 0; j < inputs.size() && !options.theta.empty(); ++j) {
    space.box.fix(slices.log_theta[j], scaled_log_theta(options.theta, inputs[j], 2));
  }
  const bool has_own_scale = options.covariance == Generalised::integrated_gaussian ||
                             options.covariance == Generalised::integrated_exponential;
  const bool is_scale_fixed = needs_first_theta_fixed(has_own_scale, inputs.size(), options);
  if (is_scale_fixed) space.box.fix(slices.log_theta[0], 0);

  if (profile == Profile::power) {
    space.box.set(slices.shape[0], 0.05, 0.995);
  } else if (profile != Profile::cubic && profile != Profile::quintic) {
    space.box.fix(slices.shape[0], 0);
  }
  if (profile != Profile::quintic) space.box.fix(slices.shape[1], 0);

  for (const double step : kStartSteps) {
    Vec start(slices.all.size);
    slices.log_theta.of(start).setConstant(is_scale_fixed ? 0.0 : step);
    slices.shape.of(start).setConstant(profile == Profile::power ? 0.7 - step / 10 : -2 * step - 2);
    space.starts.push_back(space.box.clamp(start));
  }
  space.prototype = std::make_shared<Radial>(profile, space.starts.front());
  return space;
}

IntrinsicTerms intrinsic_terms_of(const ConditionedProcess& fitted) {
  const std::optional<IntrinsicTerms> terms =
      fitted.hyperparameters().covariance->intrinsic_terms();
  if (!terms) fail("an intrinsic model needs a generalised covariance");
  return *terms;
}

double held_out_error(const ConditionedProcess& fitted, Workers& workers) {
  if (!fitted.can_leave_one_out()) return HUGE_VAL;
  const HeldOut held_out = fitted.cross_validate(label_rows(fitted.runs().x), 0, workers);
  return (to_vec(held_out.observed) - to_vec(held_out.mean)).stableNorm();
}

}  // namespace

const std::vector<std::string>& generalised_names() {
  static const auto& names =
      lasting(std::vector<std::string>{"integrated_brownian", "polynomial", "integrated_gaussian",
                                       "integrated_exponential", "fractional_brownian"});
  return names;
}

Indices order_of(const ConditionedProcess& fitted) {
  const InputMap& inputs = fitted.problem().inputs();
  const IntrinsicTerms terms = intrinsic_terms_of(fitted);
  Indices order(inputs.n_inputs(), terms.order_elsewhere);
  for (Index j = 0; j < inputs.size(); ++j) order[inputs[j].column] = terms.order[j];
  return order;
}

IntrinsicRecipe::IntrinsicRecipe(const IntrinsicOptions& options, Index n_inputs)
    : FitRecipe(options.names), options_(options) {
  check_per_input("theta", options.theta, n_inputs);
  if (options.variance) check_positive("variance", *options.variance);
  const bool is_brownian = options.covariance == Generalised::integrated_brownian;
  const std::string& name = generalised_names()[static_cast<Index>(options.covariance)];
  Indices& order = options_.order;
  if (order.size() == 1) order.assign(n_inputs, order.front());
  if (!order.empty() && length(order) != n_inputs) {
    fail("order has ", order.size(), " values but there are ", n_inputs, " inputs");
  }
  if (!is_brownian &&
      std::adjacent_find(order.begin(), order.end(), std::not_equal_to<>()) != order.end()) {
    fail("only integrated_brownian takes an order for each input");
  }
  if (!is_brownian && options.trend && (options.trend->known_mean || options.trend->basis)) {
    fail("the ", name, " covariance needs a polynomial trend");
  }
  if (!order.empty() && highest(order) > highest_order()) {
    fail("the ", name, " covariance", options.trend ? ", with this trend," : "",
         " goes up to order ", highest_order(), ", not ", highest(order));
  }
}

// A given order is to this kind what a named kernel is to the others.
Widens IntrinsicRecipe::widens() const {
  if (!options_.order.empty() || options_.variance) return Widens::nothing;
  return options_.theta.empty() ? Widens::posterior : Widens::intervals;
}

Index IntrinsicRecipe::highest_order() const {
  if (options_.covariance == Generalised::integrated_brownian) return 2;
  if (options_.covariance == Generalised::fractional_brownian) return 0;
  return options_.trend ? std::min(options_.trend->degree, 2) : 2;
}

SearchPlan IntrinsicRecipe::plan_for(const Problem& problem, const Indices& order) const {
  const GeneralisedSpace space =
      options_.covariance == Generalised::integrated_brownian
          ? brownian_space(problem, options_, order)
          : radial_space(problem, options_, profile_for(options_.covariance, highest(order)));
  SearchPlan plan(problem.data(), space.prototype, space.box, space.starts,
                  variance_spec(problem, options_.variance));
  plan.optimizer = options_.optimizer;
  // A coefficient of the polynomial may vanish, and its logarithm then has no minimum.
  plan.has_flat_ridges =
      options_.covariance == Generalised::polynomial && options_.optimizer == Optimizer::gradient;
  return plan;
}

SearchPlan IntrinsicRecipe::plan(const Problem& problem, const ConditionedProcess& like) const {
  return plan_for(problem, order_of(like));
}

FitResult IntrinsicRecipe::fit_order(const Runs& runs, bool has_nugget, const Indices& order,
                                     Workers& workers) const {
  const Trend trend = options_.trend.value_or(Trend::polynomial(static_cast<int>(highest(order))));
  const auto rule = options_.theta.empty() ? InputMap::Rule::varying : InputMap::Rule::all;
  const auto problem =
      std::make_shared<const Problem>(runs, ProblemOptions{trend, rule, {has_nugget}});
  const Dataset& data = problem->data();
  return fit_at_optimum(
      problem,
      run_plan(*problem, data, plan_for(*problem, order), search_tolerance(data.size()), workers),
      names(), workers);
}

// Orders have different trends, so their restricted likelihoods cannot be compared; held-out errors
// can.
FitResult IntrinsicRecipe::fit(const Runs& runs, bool has_nugget, Workers& workers) const {
  if (!options_.order.empty()) return fit_order(runs, has_nugget, options_.order, workers);
  Indices order(runs.x.cols(), 0);
  FitResult best = fit_order(runs, has_nugget, order, workers);
  const ProblemPtr problem = best.process->shared_problem();
  if (!has_something_to_estimate(*problem)) return best;
  const Index points = problem->data().size();
  const Index d = problem->inputs().size();
  // Inputs that are tied, as shares of a whole are, leave fewer terms for any trend.
  Mat affine = problem->data().sites.transpose();
  affine.rightCols(1).setOnes();
  const Index free = length(independent_columns(affine)) - 1;
  double best_error = held_out_error(*best.process, workers);
  const auto attempt = [&](const Indices& other, double share) {
    const Index terms =
        highest(other) == 2 ? (free + 1) * (free + 2) / 2 : 1 + free * highest(other);
    if (other == order || (!options_.trend && points < terms + terms / 2 + 2)) return;
    FitResult next = fit_order(runs, has_nugget, other, workers);
    best.report.evaluations = next.report.evaluations += best.report.evaluations;
    const double error = held_out_error(*next.process, workers);
    const TrendBasis& trend = next.process->problem().trend();
    const bool lacks_terms = options_.trend ? trend.has_dependent_terms() : trend.size() < terms;
    if (!(error < share * best_error) || lacks_terms) return;
    best = std::move(next);
    best_error = error;
    order = other;
  };
  for (Index k = 1; k <= highest_order(); ++k) attempt(Indices(order.size(), k), kHigherOrderShare);
  if (options_.covariance != Generalised::integrated_brownian || d < 2 ||
      d > kOwnOrdersUpToInputs || points > kOwnOrdersUpToPoints) {
    return best;
  }
  for (const Index column : problem->inputs().columns()) {
    for (Index k = 0; k <= 2; ++k) {
      Indices other = order;
      other[column] = k;
      attempt(other, kOwnOrderShare);
    }
  }
  return best;
}

Record IntrinsicRecipe::parameters(const ConditionedProcess& fitted) const {
  const InputMap& inputs = fitted.problem().inputs();
  const IntrinsicTerms terms = intrinsic_terms_of(fitted);
  Vec theta = Vec::Zero(inputs.n_inputs());
  for (Index j = 0; j < inputs.size(); ++j) {
    theta[inputs[j].column] = terms.theta[j] / std::pow(inputs[j].span, terms.theta_power[j]);
  }
  return Record::object(
      {{"kernel", generalised_names()[static_cast<Index>(options_.covariance)]},
       {"order", order_of(fitted)},
       {"theta", theta},
       {"hurst", terms.hurst ? Record(*terms.hurst) : Record()},
       {"polynomial_coef", terms.polynomial.size() > 0 ? Record(terms.polynomial) : Record()},
       {"variance", fitted.hyperparameters().variance * std::pow(fitted.problem().scale(0), 2)},
       {"trend_coef", fitted.trend_coefficients(0)},
       {"log_likelihood", fitted.log_likelihood()}});
}

}  // namespace simkrig::detail
