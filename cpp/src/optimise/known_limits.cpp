// The limits that tie a region's inputs together.
#include <algorithm>

#include "optimise/region.hpp"
#include "support/checks.hpp"
#include "support/random.hpp"

namespace simkrig::detail {
namespace {

// A projection aims this far inside an inequality, so that no rounding can take it outside.
constexpr double kInnerMargin = 1e-11;
constexpr double kPlaceDifference = 1e-6;
constexpr int kProjections = 25;
constexpr Index kScaleSamples = 9;

}  // namespace

void Region::read_limits() {
  weights_.resize(length(space_.linear), size());
  for (const LinearLimit& limit : space_.linear) {
    if (length(limit.weights) != size()) {
      fail("a linear limit has ", limit.weights.size(), " weights, for ", size(), " inputs");
    }
    check_finite("a linear limit", limit.weights);
    weights_.row(length(ranges_)) = to_vec(limit.weights);
    ranges_.push_back(limit.range);
  }
  for (const NonlinearLimit& limit : space_.nonlinear) {
    if (!limit.values) fail("a nonlinear limit has no function");
    ranges_.insert(ranges_.end(), limit.ranges.begin(), limit.ranges.end());
  }
  for (const auto& [lower, upper] : ranges_) {
    if (!(lower <= upper && lower < HUGE_VAL && upper > -HUGE_VAL)) {
      fail("a limit on the inputs needs lower ≤ upper, not (", lower, ", ", upper, ")");
    }
    has_equalities_ = has_equalities_ || lower == upper;
  }
  // The median distance from the value in the middle, which a few huge values do not move.
  Random random(0);
  const Vec middle = limited_values(point_at(from_cube(Vec::Constant(size(), 0.5))));
  Mat moves(kScaleSamples, length(ranges_));
  for (auto&& row : moves.rowwise()) {
    row = (limited_values(point_at(from_cube(random.uniforms(size())))) - middle).cwiseAbs();
  }
  moves = moves.array().isFinite().select(moves, 0);
  scales_.resize(length(ranges_));
  for (Index k = 0; k < scales_.size(); ++k) {
    std::sort(moves.col(k).begin(), moves.col(k).end());
    const double median = moves(kScaleSamples / 2, k);
    // An equality cannot be met more closely than its terms are rounded.
    const double rounding = std::isfinite(middle[k]) ? 1e-3 * std::abs(middle[k]) : 0;
    scales_[k] = median > 0 ? std::max(4 * median, rounding) : std::max(1.0, rounding);
  }
}

Vec Region::limited_values(const Vec& point) const {
  Vec values = weights_ * point;
  for (const NonlinearLimit& limit : space_.nonlinear) {
    const Vector own = limit.values(to_vector(point));
    if (own.size() != limit.ranges.size()) {
      fail("a nonlinear limit gave ", own.size(), " values, for ", limit.ranges.size(), " ranges");
    }
    values = stack_rows(values, to_vec(own));
  }
  return values;
}

// Linear limits see the integers unrounded, so that a climb can move those along them.
Vec Region::relaxed_values(const Vec& place) const {
  Vec values = limited_values(point_at(place));
  values.head(weights_.rows()) =
      weights_ * Vec::NullaryExpr(size(), [&](Index j) { return value_at(j, place[j]); });
  return values;
}

Mat Region::limit_slopes(const Vec& place) const {
  const Index others = length(ranges_) - weights_.rows();
  Mat slopes = Mat::Zero(length(ranges_), size());
  const Vec here = others > 0 ? limited_values(point_at(place)) : Vec();
  for (Index j = 0; j < size(); ++j) {
    slopes.col(j).head(weights_.rows()) = weights_.col(j) * stretch(j, place[j]);
    if (others == 0 || is_discrete(j)) continue;
    const double step = place[j] < 0.5 ? kPlaceDifference : -kPlaceDifference;
    const Vec there = limited_values(point_at(place + step * Vec::Unit(size(), j)));
    slopes.col(j).tail(others) = (there - here).tail(others) / step;
  }
  return slopes;
}

ProgramPoint Region::excesses(const Vec& place, bool with_slopes) const {
  const Vec values = relaxed_values(place);
  const Mat slopes = with_slopes ? limit_slopes(place) : Mat::Zero(values.size(), size());
  ProgramPoint at{0, Vec::Constant(2 * values.size(), -1), Vec(),
                  Mat::Zero(2 * values.size(), size())};
  for (Index k = 0; k < values.size(); ++k) {
    const auto& [lower, upper] = ranges_[k];
    const double margin = std::min(kInnerMargin, (upper - lower) / scales_[k] / 2);
    for (const Index end : {0, 1}) {
      const double side = end == 0 ? -1 : 1;
      const double limit = end == 0 ? lower : upper;
      if (std::isinf(limit)) continue;
      at.excess[2 * k + end] = side * (values[k] - limit) / scales_[k] + margin;
      at.jacobian.row(2 * k + end) = side / scales_[k] * slopes.row(k);
    }
  }
  return at;
}

bool Region::is_allowed(const Vec& place) const {
  return !space_.allowed || space_.allowed(to_vector(point_at(place)));
}

bool Region::admits(const Vec& point, double slack) const {
  const Vec values = limited_values(point);
  for (Index k = 0; k < values.size(); ++k) {
    const auto& [lower, upper] = ranges_[k];
    const double miss = lower == upper ? slack * scales_[k] : 0;
    if (!(values[k] >= lower - miss && values[k] <= upper + miss)) return false;
  }
  return !space_.allowed || space_.allowed(to_vector(point));
}

Vec Region::projected(Vec place, const Box& box) const {
  double before = HUGE_VAL;
  for (int round = 0; round < kProjections; ++round) {
    const double worst = excesses(place, false).excess.maxCoeff();
    if (!(worst > 1e-15 && worst < 0.9 * before)) break;
    before = worst;
    const Box room{box.lower - place, box.upper - place};
    place = box.clamp(place + shortest_step(excesses(place, true), room));
  }
  return place;
}

std::optional<Vec> Region::settled(const Vec& place) const {
  Vec moved = snapped(place);
  if (!has_limits() || admits(point_at(moved), 1e-14)) return moved;
  if (!has_smooth_limits()) return std::nullopt;
  Box box = box_;
  for (Index j = 0; j < size(); ++j) {
    if (is_choice(j)) box.fix(j, moved[j]);
  }
  // Integers are rounded one by one, and the other inputs make up for each.
  moved = projected(box.clamp(place), box);
  for (Index j = 0; j < size(); ++j) {
    if (!(*this)[j].is_integer) continue;
    box.fix(j, snapped(moved)[j]);
    moved = projected(box.clamp(moved), box);
  }
  return admits(point_at(moved)) ? std::optional(moved) : std::nullopt;
}

}  // namespace simkrig::detail
