#include "optimise/trials.hpp"

#include <algorithm>
#include <set>

#include "support/statistics.hpp"

namespace simkrig::detail {
namespace {

// In widths of the box. A run further out says nothing of the inside, and spoils the scales.
constexpr double kFarthestOutside = 1;
// The gap below a penalty, in ranges of the true values: if it is the same value three times, and
// otherwise.
constexpr double kGapBelowConstant = 1;
constexpr double kGapBelowAny = 100;
constexpr double kSteepest = 1e100;

/// The least value that is a penalty, where more is worse; infinity if there is none. A plateau
/// that is only somewhat worse counts if `may_be_near`, which is where no answer can lie on it.
double least_penalty(const Vec& values, bool may_be_near) {
  Vector sorted;
  std::copy_if(values.begin(), values.end(), std::back_inserter(sorted),
               [](double value) { return !std::isnan(value); });
  std::sort(sorted.begin(), sorted.end());
  double least = HUGE_VAL;
  double top = sorted.empty() ? 0 : sorted.back();
  for (Index first = length(sorted) - 1, end = length(sorted); first > 0; --first) {
    const double gap = sorted[first] - sorted[first - 1];
    const double range = sorted[first - 1] - sorted.front();
    const double own_range = top - sorted[first];
    const bool is_constant =
        may_be_near && own_range == 0 && end - first >= 3 && gap > kGapBelowConstant * range;
    // A search that has converged also has many close values below a gap, but not alike ones above.
    const bool is_remote = first >= 4 && range > 0 && gap > kGapBelowAny * range &&
                           gap > own_range && (end == length(sorted) || own_range == 0);
    if (!(is_constant && end == length(sorted)) && !is_remote) continue;
    least = sorted[first];
    top = sorted[first - 1];
    end = first;
  }
  return least;
}

Vec signs_of(const SearchOptions& options) {
  return Vec::NullaryExpr(length(options.objectives), [&](Index k) {
    return options.objectives[k] == Goal::minimize ? 1.0 : -1.0;
  });
}

/// The summed distances to the constraints' ranges, each in its output's spread.
Vec violations(const Mat& y, const SearchOptions& options) {
  Vec total = Vec::Zero(y.rows());
  for (Index c = 0; c < length(options.constraints) && y.rows() > 0; ++c) {
    const auto own = y.col(length(options.objectives) + c).array();
    const auto& [lower, upper] = options.constraints[c];
    const double spread = (own - own.mean()).abs().mean();
    total.array() += (lower - own).max(own - upper).max(0.0) / (spread > 0 ? spread : 1);
  }
  return total;
}

/// The first row at each place that is near enough; of a place that both worked and failed, one
/// that worked.
Indices telling_rows(const Region& region, const Mat& places, const Mat& y) {
  Indices near;
  for (Index i = 0; i < places.rows(); ++i) {
    const Vec place = places.row(i);
    if (!place.allFinite()) continue;
    if ((region.box().clamp(place) - place).cwiseAbs().maxCoeff() <= kFarthestOutside)
      near.push_back(i);
  }
  Indices rows;
  for (const Indices& same : group_by(label_rows(take_rows(places, near)))) {
    const auto worked =
        std::find_if(same.begin(), same.end(), [&](Index i) { return y.row(near[i]).allFinite(); });
    rows.push_back(near[worked == same.end() ? same.front() : *worked]);
  }
  std::sort(rows.begin(), rows.end());
  return rows;
}

}  // namespace

Mat without_penalties(Mat y, const SearchOptions& options) {
  const Vec signs = signs_of(options);
  const Index m = signs.size();
  Eigen::Array<bool, Eigen::Dynamic, 1> is_feasible = y.array().isFinite().rowwise().all();
  for (Index k = m; k < y.cols(); ++k) {
    const auto& [lower, upper] = options.constraints[k - m];
    is_feasible = is_feasible && y.col(k).array() >= lower && y.col(k).array() <= upper;
    for (const auto& [side, limit] : {std::pair(-1.0, lower), {1.0, upper}}) {
      const double least = least_penalty(side * y.col(k), true);
      if (least <= side * limit) continue;
      y.col(k) = (side * y.col(k).array() >= least).select(NAN, y.col(k));
    }
  }
  for (Index k = 0; k < m && y.rows() > 0; ++k) {
    const Vec cost = signs[k] * y.col(k);
    const double least = least_penalty(cost, y.cols() == 1);
    // Values that vary, and are the only feasible ones, are merely the price of that.
    const double best = is_feasible.select(cost, HUGE_VAL).minCoeff();
    if (best >= least && best < is_feasible.select(cost, -HUGE_VAL).maxCoeff()) continue;
    // The run's other outputs are then no more than fillers.
    y = (cost.array() >= least).replicate(1, y.cols()).select(NAN, y);
  }
  return y;
}

Trials::Trials(const Region& region, const SearchOptions& options, const SearchHistory& history,
               Index most)
    : signs(signs_of(options)), pending(region.places_of(to_mat(history.pending))) {
  const Mat points = to_mat(history.x);
  const Mat all_places = region.places_of(points);
  Mat outputs = to_mat(history.y);
  for (auto&& row : outputs.rowwise()) {
    if (!row.allFinite()) row.setConstant(NAN);
  }
  rows = telling_rows(region, all_places, outputs);
  pending = take_rows(pending, telling_rows(region, pending, pending));
  taken = {stack_rows(take_rows(all_places, rows), pending), to_vec(history.rounding)};
  y = take_rows(outputs, rows);
  if (history.has_penalties) y = without_penalties(y, options);

  const auto rank = [&] {
    worked = failed = ranked = feasible = {};
    for (Index i = 0; i < y.rows(); ++i) (y.row(i).allFinite() ? worked : failed).push_back(i);
    const Vec missed = violations(take_rows(y, worked), options);
    const Indices by_cost = rising_order(costs(worked).col(0));
    for (const Index at : take(by_cost, rising_order(take_rows(missed, by_cost)))) {
      if (!region.holds(points.row(rows[worked[at]]), taken.blur)) continue;
      ranked.push_back(worked[at]);
      if (missed[at] == 0) feasible.push_back(worked[at]);
    }
  };
  rank();
  if (length(rows) > most) {
    std::set<Index> kept(ranked.begin(), ranked.begin() + std::min(length(ranked), most / 4));
    for (Index i = 0; i < most / 4; ++i) kept.insert(length(rows) - 1 - i);
    for (Index i = 0; i < most / 2; ++i) kept.insert(i * length(rows) / (most / 2));
    const Indices some(kept.begin(), kept.end());
    rows = take(rows, some);
    y = take_rows(y, some);
    rank();
  }
  places = take_rows(all_places, rows);
  if (history.gradients.rows() == 0) return;
  slopes = take_rows(to_mat(history.gradients), rows);
  for (Index c = 0; c < slopes.cols(); ++c) {
    const Index j = c % region.size();
    for (Index i = 0; i < slopes.rows(); ++i) {
      const double slope =
          region.is_choice(j) ? NAN : slopes(i, c) * region.stretch(j, places(i, j));
      slopes(i, c) = std::abs(slope) < kSteepest ? slope : NAN;
    }
  }
}

Mat Trials::slopes_of(Index output, const Indices& trials) const {
  if (slopes.size() == 0) return {};
  return take_rows(slopes.middleCols(output * places.cols(), places.cols()), trials);
}

Mat Trials::costs(const Indices& trials) const {
  return take_rows(y, trials).leftCols(signs.size()) * signs.asDiagonal();
}

Indices Trials::with_output(Index output) const {
  Indices own;
  for (Index i = 0; i < y.rows(); ++i) {
    if (!std::isnan(y(i, output))) own.push_back(i);
  }
  return own;
}

}  // namespace simkrig::detail
