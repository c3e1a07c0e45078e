#include "fitting/bend_space.hpp"

#include <algorithm>
#include <cmath>

#include "data/bend.hpp"
#include "support/statistics.hpp"

namespace simkrig::detail {
namespace {

// A bend can move fewer values than this to wherever they fit best.
constexpr Index kFewestValues = 7;
// A bend may not set the outermost value much further apart than the next ones are.
constexpr double kSharpness = 2;
// ln(greatest / least): below this, a log scale is nearly linear.
constexpr double kLeastLogRange = 2;

/// The sharpest bends either way, for values on [0, 1]; none if there are too few.
std::optional<std::pair<double, double>> bend_bounds(const Vec& unit) {
  const Vec values = distinct_rows(unit);
  const Index last = values.size() - 1;
  if (values.size() < kFewestValues) return std::nullopt;
  const auto sharpest = [](double gap) {
    return std::min(std::log1p(kSharpness / gap), Bend::kSharpest);
  };
  return std::pair(-sharpest((1 - values[last - 2]) / 2), sharpest(values[2] / 2));
}

/// The bend that spreads values on [0, 1] evenly, if they are far from that; or else 0.
double evening_bend(const Vec& unit) {
  const double median = order_statistic(to_vector(distinct_rows(unit)), 0.5);
  if (std::abs(median - 0.5) < 0.3 || median == 0) return 0;
  // w(u) = ½ at u = 1 / (1 + e^(a/2)).
  return 2 * std::log((1 - median) / median);
}

/// A design that was laid out on a log scale tells which scale its maker had in mind.
double bend_of_design(const Vec& unit, const ColumnMap& input) {
  const double of_log = input.origin > 0 ? std::log1p(input.span / input.origin) : 0;
  const Vec values = distinct_rows(unit);
  if (of_log > kLeastLogRange && of_log <= Bend::kSharpest && values.size() > 2) {
    const Bend log(of_log);
    const Vec even = Vec::LinSpaced(values.size(), 0, 1);
    const Vec bent = values.unaryExpr([&](double u) { return log.at(u); });
    if (2 * (bent - even).norm() < (values - even).norm()) return of_log;
  }
  return values.size() < kFewestValues ? 0 : evening_bend(unit);
}

}  // namespace

Bends bends_for(const Problem& problem, bool may_bend_output) {
  const Runs& runs = problem.runs();
  const InputMap& inputs = problem.inputs();
  Bends bends;
  BendSpace& space = bends.space;
  // Makes it free if it can be, and keeps `bend` within its bounds.
  const auto add = [&space](const Vec& unit, double& bend) {
    const auto bounds = bend_bounds(unit);
    if (!bounds) return false;
    bend = std::clamp(bend, bounds->first, bounds->second);
    space.lower.push_back(bounds->first);
    space.upper.push_back(bounds->second);
    return true;
  };
  for (Index j = 0; j < inputs.numbers().size; ++j) {
    const ColumnMap& input = inputs[j];
    if (runs.kinds.is_log(input.column) || runs.kinds.is_category(input.column)) continue;
    const Vec unit = (runs.x.col(input.column).array() - input.origin) / input.span;
    double bend = bend_of_design(unit, input);
    if (add(unit, bend)) space.free.inputs.push_back(j);
    if (bend == 0) continue;
    bends.of_design = bends.of_design.value_or(inputs).with(
        j, column_map(runs.kinds, input.column, input.origin, input.span, Vec::Constant(1, bend)));
  }
  const bool has_known_noise = take_rows(problem.data().noise, problem.data().values()).any();
  if (may_bend_output && runs.y.cols() == 1 && !has_known_noise && runs.warp(0)->is_identity()) {
    space.free.origin = runs.y.minCoeff();
    space.free.span = runs.y.maxCoeff() - space.free.origin;
    const Vec unit = (runs.y.array() - space.free.origin) / space.free.span;
    bends.evening = evening_bend(unit);
    space.free.output = add(unit, bends.evening);
  }
  if (!space.free.output) bends.evening = 0;
  return bends;
}

}  // namespace simkrig::detail
