#include <algorithm>

#include "linalg/decompositions.hpp"
#include "search/landscape.hpp"

namespace simkrig::detail {
namespace {

/// Newton's direction in the free coordinates, or the scaled gradient's if rounding defeats that.
Vec direction_within(const Indices& free, const Vec& gradient, const Mat& b) {
  const auto newton = solve_positive(take_block(b, free, free), -take_rows(gradient, free));
  Vec direction = Vec::Zero(gradient.size());
  for (Index f = 0; f < length(free); ++f) {
    const Index j = free[f];
    direction[j] = newton ? (*newton)(f, 0) : -gradient[j] / std::max(b(j, j), 1e-12);
  }
  return direction;
}

/// Holds the free coordinates that lie on a bound and would leave the box. False if there are none.
bool hold_at_bounds(Indices& free, const Vec& step, const Vec& direction, const Box& box) {
  const auto leaves = [&](Index j) {
    return (step[j] <= box.lower[j] && direction[j] <= 0) ||
           (step[j] >= box.upper[j] && direction[j] >= 0);
  };
  const std::size_t before = free.size();
  free.erase(std::remove_if(free.begin(), free.end(), leaves), free.end());
  return free.size() < before;
}

}  // namespace

// Projected Newton steps on the coordinates that no bound holds.
Vec minimise_quadratic(const Vec& g, const Mat& b, const Box& box) {
  constexpr int kRounds = 30;
  const auto model = [&](const Vec& s) { return s.dot(g + 0.5 * (b * s)); };
  Vec step = Vec::Zero(g.size());
  double value = 0;
  for (int round = 0; round < kRounds; ++round) {
    const Vec gradient = g + b * step;
    Indices free = sequence(g.size());
    hold_at_bounds(free, step, -gradient, box);
    Vec direction;
    Vec trial = step;
    double share = 1;
    // Where a bound clips the direction at once, what is left of it may lead uphill.
    do {
      if (free.empty()) return step;
      direction = direction_within(free, gradient, b);
      // Unclipped, it leads downhill up to the first bound, so the backtracking need not go below.
      double first_bound = 1;
      for (const Index j : free) {
        const double room = (direction[j] > 0 ? box.upper[j] : box.lower[j]) - step[j];
        if (room != 0 && direction[j] != 0)
          first_bound = std::min(first_bound, room / direction[j]);
      }
      first_bound = std::min(1.0, first_bound * (1 + 1e-9));
      share = 1;
      trial = box.clamp(step + direction);
      while (model(trial) >= value && share > first_bound) {
        share = std::max(share / 4, first_bound);
        trial = box.clamp(step + share * direction);
      }
    } while (model(trial) >= value && hold_at_bounds(free, step, direction, box));
    const double gain = value - model(trial);
    if (!(gain > 0)) break;
    step = trial;
    value -= gain;
    if (share == 1 && gain < -1e-6 * value) break;
  }
  return step;
}

}  // namespace simkrig::detail
