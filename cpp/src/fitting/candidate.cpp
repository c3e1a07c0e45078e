#include "fitting/candidate.hpp"

#include <algorithm>
#include <cmath>

#include "linalg/decompositions.hpp"

namespace simkrig::detail {
namespace {

// Prices in log-likelihood, chosen on the tuning functions in bench/. Halving or doubling any of
// them moves the error by about 1%.
constexpr double kPriceOfBend = 2;
constexpr double kPriceOfPosition = 1.5;
// Bending costs this times |a| at first, rounded off near 0, and tapers to a logarithm.
constexpr double kPriceOfBending = 2;
constexpr double kRounding = 0.3;
constexpr double kTaper = 3;
// A bend that the likelihood would miss by less is straightened.
constexpr double kLeastWorth = 1.5;
// Positions start on [0, 1], and are drawn to its middle with this deviation.
constexpr double kSpreadOfPositions = 1;
constexpr double kFarthestPosition = 1;

double bending_price(double bend) {
  return kPriceOfBending * kTaper * std::log1p((std::hypot(bend, kRounding) - kRounding) / kTaper);
}

/// The price's slope, over the bend.
double bending_stiffness(double bend) {
  const double size = std::hypot(bend, kRounding);
  return kPriceOfBending / size / (1 + (size - kRounding) / kTaper);
}

/// −ln prior of the scales.
double scale_prior(const ScaleSlices& slices, const Vec& all, Slope* slope) {
  double total = 0;
  for (Index at = slices.all.first; at < slices.all.end(); ++at) {
    const bool is_bend = slices.input_bends.holds(at) || slices.output_bend.holds(at);
    const double offset = all[at] - (is_bend ? 0 : 0.5);
    const double stiffness =
        is_bend ? bending_stiffness(offset) : 1 / kSpreadOfPositions / kSpreadOfPositions;
    total += is_bend ? bending_price(offset) : stiffness * offset * offset / 2;
    if (slope == nullptr) continue;
    slope->gradient[at] += stiffness * offset;
    slope->curvature(at, at) += stiffness;
  }
  return total;
}

Indices bend_places(const ScaleSlices& slices) {
  Indices places;
  for (Index b = 0; b < slices.input_bends.size; ++b) places.push_back(slices.input_bends[b]);
  if (!slices.output_bend.empty()) places.push_back(slices.output_bend[0]);
  return places;
}

SearchPlan plan_with_scales(const SearchPlan& own, const ScaleSlices& slices,
                            const BendSpace& space, const Vec& start) {
  SearchPlan plan = own;
  plan.box = {start, start};
  plan.box.set(own.slices.all, own.box);
  const Indices places = bend_places(slices);
  for (Index b = 0; b < length(places); ++b) {
    plan.box.set(places[b], space.lower[b], space.upper[b]);
  }
  // θ sets the length of an axis, so the two levels at its ends stay there.
  for (const Slice& axis : slices.positions) {
    for (Index at = axis.first; at < axis.end(); ++at) {
      if (start[at] == 0 || start[at] == 1) continue;
      plan.box.set(at, -kFarthestPosition, 1 + kFarthestPosition);
    }
  }
  plan.prior = [slices, of_kernel = own.prior](const Vec& all, Slope* slope) {
    return scale_prior(slices, all, slope) + (of_kernel ? of_kernel(all, slope) : 0.0);
  };
  return plan.from(start);
}

/// Straightens the bend that the likelihood would miss least, for as long as that costs less than
/// its price. The costs are those of the quadratic model, with the other parameters following.
Indices prune(ScaleObjective& objective, const SearchPlan& plan, Vec& all) {
  Indices left = bend_places(objective.slices());
  if (left.empty() || !std::isfinite(objective.value(all))) return sequence(length(left));
  Slope slope = objective.slope();
  plan.prior(all, &slope);
  const Indices places = left;
  slope.curvature.diagonal() *= 1 + 1e-9;
  // A parameter on a bound cannot follow, and no other may run off along a flat direction.
  for (Index at = 0; at < all.size(); ++at) {
    const bool is_held = all[at] <= plan.box.lower[at] || all[at] >= plan.box.upper[at];
    slope.curvature(at, at) +=
        is_held && std::count(left.begin(), left.end(), at) == 0 ? 1e6 : 0.05;
  }
  const Mat identity = Mat::Identity(all.size(), all.size());
  Mat spread = solve_positive(slope.curvature, identity).value_or(1e-12 * identity);
  while (!left.empty()) {
    const auto cost = [&](Index at) { return all[at] * all[at] / spread(at, at) / 2; };
    const auto weakest = std::min_element(left.begin(), left.end(),
                                          [&](Index a, Index b) { return cost(a) < cost(b); });
    const Index at = *weakest;
    if (cost(at) >= kLeastWorth) break;
    const Vec follows = spread.col(at) / spread(at, at);
    all -= all[at] * follows;
    spread -= follows * Vec(spread.col(at)).transpose();
    left.erase(weakest);
  }
  all = plan.box.clamp(all);
  Indices earned;
  for (Index b = 0; b < length(places); ++b) {
    if (std::count(left.begin(), left.end(), places[b]) > 0) {
      earned.push_back(b);
    } else {
      all[places[b]] = 0;
    }
  }
  return earned;
}

/// What takes a search's value from the scaled observations to the user's units.
double unit_term(const Problem& problem, Index size, Objective objective, double log_jacobian) {
  const Index spent = objective == Objective::reml ? problem.data().basis.cols() : 0;
  return static_cast<double>(size - spent) * (std::log(problem.scale(0)) - log_jacobian) -
         problem.log_stretch();
}

}  // namespace

Candidate Candidate::of(ProblemPtr problem, SearchedPlan searched, const Indices& observations) {
  Vec jacobians = problem->log_jacobians();
  if (!observations.empty()) jacobians = take_rows(jacobians, observations);
  const double value =
      searched.outcome.value +
      unit_term(*problem, jacobians.size(), searched.plan.objective, jacobians.mean());
  return {std::move(problem), std::move(searched), value};
}

double Candidate::score() const {
  const InputMap& inputs = problem->inputs();
  const auto price = [](double bend) { return bend == 0 ? 0 : kPriceOfBend + bending_price(bend); };
  double total = value + price(problem->runs().warp(0)->bend());
  for (Index j = 0; j < inputs.numbers().size; ++j) total += price(inputs[j].learnt().sum());
  for (Index j = inputs.positions().first; j < inputs.size(); ++j) {
    total += kPriceOfPosition * static_cast<double>(inputs[j].learnt().size() - 2);
  }
  return total;
}

BendSpace BendSpace::only(const Indices& places) const {
  BendSpace part{{{}, false, free.origin, free.span}, {}, {}};
  for (const Index b : places) {
    if (b < length(free.inputs)) part.free.inputs.push_back(free.inputs[b]);
    part.free.output = b == length(free.inputs);
    part.lower.push_back(lower[b]);
    part.upper.push_back(upper[b]);
  }
  return part;
}

MovedScales search_scales(const Candidate& start, const BendSpace& space, const ScaleSearch& search,
                          Workers& workers) {
  const Problem& problem = *start.problem;
  const SearchPlan& own = start.searched.plan;
  ScaleObjective objective(problem, space.free, own.covariance, own.objective, own.profiled,
                           workers);
  const ScaleSlices& slices = objective.slices();
  SearchPlan plan =
      plan_with_scales(own, slices, space, objective.start(start.searched.outcome.packed));
  if (search.output_guess != 0) {
    plan.starts.push_back(plan.starts.front());
    plan.starts.back()[slices.output_bend[0]] = search.output_guess;
  }
  const SearchOutcome outcome = search_landscape(objective, plan, search.tolerance);
  const double jacobian = space.free.output ? 0 : problem.log_jacobians().mean();
  const double value = outcome.value - scale_prior(slices, outcome.packed, nullptr) +
                       unit_term(problem, problem.data().size(), own.objective, jacobian);
  const auto candidate_at = [&](const Vec& all) {
    Candidate found{
        std::make_shared<const Problem>(objective.rescaled(all)), {own, outcome}, value};
    found.searched.outcome.packed = own.slices.all.of(all);
    found.searched.plan.learnt_before = found.problem->n_learnt();
    return found;
  };
  Vec all = outcome.packed;
  const Indices kept = search.prunes ? prune(objective, plan, all) : sequence(length(space.lower));
  return {candidate_at(all), space.only(kept)};
}

}  // namespace simkrig::detail
