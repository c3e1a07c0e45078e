#include "optimise/matching.hpp"

#include <algorithm>

#include "support/statistics.hpp"

namespace simkrig::detail {
namespace {

// As shares of a range. Any value this near a pending one answers it. So does a further one that
// has few digits, up to the second share.
constexpr double kAnyMove = 0.01;
constexpr double kRoundedMove = 0.15;

/// The unit of a value's last digit: 0.01 for 0.37, and 100 for 2500. A last digit of 5 counts
/// as 5.
double last_digit(double value) {
  if (value == 0) return HUGE_VAL;
  double unit = std::pow(10, std::floor(std::log10(std::abs(value))));
  for (int digit = 0; digit < 6; ++digit, unit /= 10) {
    if (std::abs(std::remainder(value, unit)) > 1e-7 * std::abs(value)) continue;
    return std::abs(std::remainder(value, 5 * unit)) < unit / 2 ? 5 * unit : unit;
  }
  return 0;
}

bool is_rounded_copy(const Region& region, const Vec& point, const Vec& asked, const Vec& moves,
                     const Vector& rounding) {
  for (Index j = 0; j < point.size(); ++j) {
    if (region.is_discrete(j) ? point[j] == asked[j] : moves[j] <= std::max(kAnyMove, rounding[j]))
      continue;
    if (region.is_discrete(j) || !(moves[j] <= kRoundedMove)) return false;
    if (std::abs(point[j] - asked[j]) >= last_digit(point[j])) return false;
  }
  return true;
}

}  // namespace

Indices match_pending(const Region& region, const Mat& points, const Mat& pending,
                      Vector& rounding) {
  Indices rows(points.rows(), -1);
  if (pending.rows() == 0) return rows;
  // Exact copies go first, so that no other run takes their places.
  const Indices labels = label_rows(stack_rows(pending, points));
  std::vector<Indices> waiting(labels.size());
  for (Index row = pending.rows() - 1; row >= 0; --row) waiting[labels[row]].push_back(row);
  std::vector<bool> is_answered(pending.rows(), false);
  for (Index i = 0; i < points.rows(); ++i) {
    Indices& same = waiting[labels[pending.rows() + i]];
    if (same.empty()) continue;
    is_answered[rows[i] = same.back()] = true;
    same.pop_back();
    for (Index j = 0; j < region.size(); ++j) {
      if (last_digit(points(i, j)) == 0) rounding[j] = 0;  // so an earlier move was no rounding
    }
  }
  const Mat places = region.places_of(points);
  const Mat asked = region.places_of(pending);
  for (Index i = 0; i < points.rows(); ++i) {
    double least = HUGE_VAL;
    for (Index row = 0; row < pending.rows() && (rows[i] < 0 || least < HUGE_VAL); ++row) {
      if (is_answered[row]) continue;
      const Vec moves = (asked.row(row) - places.row(i)).cwiseAbs();
      if (moves.norm() < least &&
          is_rounded_copy(region, points.row(i), pending.row(row), moves, rounding)) {
        least = moves.norm();
        rows[i] = row;
      }
    }
    if (least == HUGE_VAL) continue;
    is_answered[rows[i]] = true;
    for (Index j = 0; j < region.size(); ++j) {
      // A few moves fall short of half a digit, which the digits themselves show.
      const double move = std::abs(asked(rows[i], j) - places(i, j));
      if (move == 0) continue;
      const double half_digit = last_digit(points(i, j)) / 2 / region.stretch(j, places(i, j));
      rounding[j] = std::max({rounding[j], move, std::min(half_digit, 1.5 * move)});
    }
  }
  return rows;
}

}  // namespace simkrig::detail
