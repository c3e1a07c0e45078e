#include "models/intrinsic_estimator.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "covariance/brownian.hpp"
#include "covariance/radial.hpp"
#include "support/checks.hpp"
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
      return Profile::integrated_gaussian;
    case Generalised::integrated_exponential:
      return Profile::integrated_exponential;
    case Generalised::fractional_brownian:
      return Profile::power;
    default:
      return std::array{Profile::linear, Profile::cubic, Profile::quintic}[order];
  }
}

void pin(Box& box, Index parameter, double value) {
  box.lower[parameter] = box.upper[parameter] = value;
}

double held_out_error(const Fitted& fitted, Workers& workers) {
  if (!fitted.can_leave_one_out()) return HUGE_VAL;
  const HeldOut held_out = fitted.cross_validate(label_rows(fitted.runs().x), 0, workers);
  return (to_vec(held_out.observed) - to_vec(held_out.mean)).stableNorm();
}

}  // namespace

const std::vector<std::string>& generalised_names() {
  static const std::vector<std::string> names{"integrated_brownian", "polynomial",
                                              "integrated_gaussian", "integrated_exponential",
                                              "fractional_brownian"};
  return names;
}

Indices order_of(const Fitted& fitted) {
  const InputScale& inputs = fitted.problem().inputs();
  const Covariance* covariance = fitted.estimate().covariance.get();
  const auto* radial = dynamic_cast<const Radial*>(covariance);
  const auto* brownian = dynamic_cast<const Brownian*>(covariance);
  if (radial == nullptr && brownian == nullptr) {
    fail("an intrinsic model needs a generalised covariance");
  }
  Indices order(inputs.n_inputs, radial != nullptr ? radial->order() : 0);
  for (Index j = 0; j < inputs.size() && brownian != nullptr; ++j) {
    order[inputs.columns[j]] = brownian->order()[j];
  }
  return order;
}

IntrinsicEstimator::IntrinsicEstimator(const IntrinsicOptions& options, Index n_inputs)
    : Estimator(options.names), options_(options) {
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

Index IntrinsicEstimator::highest_order() const {
  if (options_.covariance == Generalised::integrated_brownian) return 2;
  if (options_.covariance != Generalised::polynomial) return 0;
  return options_.trend ? std::min(options_.trend->degree, 2) : 2;
}

Plan IntrinsicEstimator::plan_for(const Problem& problem, const Indices& order) const {
  const InputScale& inputs = problem.inputs();
  const Index d = inputs.size();
  const bool is_brownian = options_.covariance == Generalised::integrated_brownian;
  const Profile profile = profile_for(options_.covariance, highest(order));
  const Index count = is_brownian ? d : d + Radial::kShapes;
  Box box{Vec::Constant(count, -kLogReach), Vec::Constant(count, kLogReach)};
  Vec centre = Vec::Zero(count);
  Indices own_order;
  for (Index j = 0; j < d; ++j) {
    own_order.push_back(order[inputs.columns[j]]);
    if (is_brownian) centre[j] = -std::log(kBrownianSize[own_order[j]]);
    if (options_.theta.empty()) continue;
    const auto power = static_cast<double>(is_brownian ? 2 * own_order[j] + 1 : 2);
    const double theta = options_.theta[options_.theta.size() == 1 ? 0 : inputs.columns[j]];
    pin(box, j,
        std::clamp(std::log(theta) + power * std::log(inputs.range[j]), kLogOfZero,
                   -kLogOfZero / 2));
  }
  // A scale that the variance or the shape already carries is fixed, so that the rest is
  // identifiable.
  const bool has_own_scale = is_brownian ? d > 1 || problem.options().trend.known_mean
                                         : profile == Profile::integrated_gaussian ||
                                               profile == Profile::integrated_exponential;
  const bool is_scale_fixed =
      !has_own_scale && d > 0 && options_.theta.empty() && !options_.variance;
  if (is_scale_fixed) pin(box, 0, centre[0]);
  if (!is_brownian) {
    if (profile == Profile::power) {
      box.lower[d] = 0.05;
      box.upper[d] = 0.995;
    } else if (profile != Profile::cubic && profile != Profile::quintic) {
      pin(box, d, 0);
    }
    if (profile != Profile::quintic) pin(box, d + 1, 0);
  }
  std::vector<Vec> starts;
  for (const double step : {-2.5, 0.0, 2.5, 5.0}) {
    Vec start = centre;
    if (!is_scale_fixed) start.head(d).array() += step;
    if (!is_brownian) {
      start.tail<2>().setConstant(profile == Profile::power ? 0.7 - step / 10 : -2 * step - 2);
    }
    starts.push_back(box.clamp(start));
  }
  const CovariancePtr prototype =
      is_brownian ? CovariancePtr(std::make_shared<Brownian>(own_order, starts.front()))
                  : std::make_shared<Radial>(profile, starts.front());
  Plan plan(problem.data(), prototype, box, starts, levels_of(problem, options_.variance));
  plan.optimizer = options_.optimizer;
  return plan;
}

Plan IntrinsicEstimator::plan(const Problem& problem, const Fitted& like) const {
  return plan_for(problem, order_of(like));
}

Fit IntrinsicEstimator::fit_order(const Runs& runs, bool has_nugget, const Indices& order,
                                  Workers& workers) const {
  const Trend trend = options_.trend.value_or(Trend::polynomial(static_cast<int>(highest(order))));
  const auto rule = options_.theta.empty() ? InputScale::Rule::varying : InputScale::Rule::all;
  const auto problem =
      std::make_shared<const Problem>(runs, ProblemOptions{trend, rule, {has_nugget}});
  const Dataset& data = problem->data();
  return finish(
      problem,
      run_plan(*problem, data, plan_for(*problem, order), search_tolerance(data.size()), workers),
      names(), workers);
}

// Orders have different trends, so their restricted likelihoods cannot be compared; held-out errors
// can.
Fit IntrinsicEstimator::fit(Runs runs, bool has_nugget, Workers& workers) const {
  if (!options_.order.empty()) return fit_order(runs, has_nugget, options_.order, workers);
  Indices order(runs.x.cols(), 0);
  Fit best = fit_order(runs, has_nugget, order, workers);
  const ProblemPtr problem = best.fitted->shared_problem();
  if (!has_something_to_estimate(*problem)) return best;
  const Index points = problem->data().size();
  const Index d = problem->inputs().size();
  double best_error = held_out_error(*best.fitted, workers);
  const auto attempt = [&](const Indices& other, double share) {
    const Index terms = highest(other) == 2 ? (d + 1) * (d + 2) / 2 : 1 + d * highest(other);
    if (other == order || (!options_.trend && points < terms + terms / 2 + 2)) return;
    Fit next = fit_order(runs, has_nugget, other, workers);
    best.report.evaluations = next.report.evaluations += best.report.evaluations;
    const double error = held_out_error(*next.fitted, workers);
    if (!(error < share * best_error) || next.fitted->problem().trend().has_dependent_terms()) {
      return;
    }
    best = std::move(next);
    best_error = error;
    order = other;
  };
  for (Index k = 1; k <= highest_order(); ++k) attempt(Indices(order.size(), k), kHigherOrderShare);
  if (options_.covariance != Generalised::integrated_brownian || d < 2 ||
      d > kOwnOrdersUpToInputs || points > kOwnOrdersUpToPoints) {
    return best;
  }
  for (const Index column : problem->inputs().columns) {
    for (Index k = 0; k <= 2; ++k) {
      Indices other = order;
      other[column] = k;
      attempt(other, kOwnOrderShare);
    }
  }
  return best;
}

Record IntrinsicEstimator::parameters(const Fitted& fitted) const {
  const InputScale& inputs = fitted.problem().inputs();
  const Covariance& covariance = *fitted.estimate().covariance;
  const Indices order = order_of(fitted);
  const auto* radial = dynamic_cast<const Radial*>(&covariance);
  Vec theta = Vec::Zero(inputs.n_inputs);
  for (Index j = 0; j < inputs.size(); ++j) {
    const Index power = radial != nullptr ? 2 : 2 * order[inputs.columns[j]] + 1;
    theta[inputs.columns[j]] =
        exp_or_zero(covariance.parameters()[j]) / std::pow(inputs.range[j], power);
  }
  const bool has_hurst = radial != nullptr && radial->profile() == Profile::power;
  const bool is_polynomial = radial != nullptr && options_.covariance == Generalised::polynomial;
  return Record::object(
      {{"kernel", generalised_names()[static_cast<Index>(options_.covariance)]},
       {"order", order},
       {"theta", theta},
       {"hurst", has_hurst ? Record(covariance.parameters()[inputs.size()]) : Record()},
       {"polynomial_coef", is_polynomial ? Record(radial->coefficients()) : Record()},
       {"variance", fitted.estimate().variance * std::pow(fitted.problem().scale(0), 2)},
       {"trend_coef", fitted.trend_coefficients(0)},
       {"log_likelihood", fitted.log_likelihood()}});
}

}  // namespace simkrig::detail
