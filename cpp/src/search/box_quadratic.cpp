#include "linalg/decompositions.hpp"
#include "search/landscape.hpp"

namespace simkrig::detail {

// Projected Newton steps on the coordinates that no bound holds.
Vec minimise_quadratic(const Vec& g, const Mat& b, const Box& box) {
  constexpr int kRounds = 30;
  const auto model = [&](const Vec& s) { return s.dot(g + 0.5 * (b * s)); };
  Vec step = Vec::Zero(g.size());
  double value = 0;
  for (int round = 0; round < kRounds; ++round) {
    const Vec gradient = g + b * step;
    Indices free;
    for (Index j = 0; j < g.size(); ++j) {
      const bool is_held = (step[j] <= box.lower[j] && gradient[j] >= 0) ||
                           (step[j] >= box.upper[j] && gradient[j] <= 0);
      if (!is_held) free.push_back(j);
    }
    if (free.empty()) break;
    const auto newton = solve_positive(take_block(b, free, free), -take_rows(gradient, free));
    if (!newton) break;
    Vec direction = Vec::Zero(g.size());
    for (Index f = 0; f < length(free); ++f) direction[free[f]] = (*newton)(f, 0);

    // The first bound in the way always lies downhill, so the backtracking need not go below it.
    double first_bound = 1;
    for (const Index j : free) {
      const double room = (direction[j] > 0 ? box.upper[j] : box.lower[j]) - step[j];
      if (room != 0 && direction[j] != 0) first_bound = std::min(first_bound, room / direction[j]);
    }
    first_bound = std::min(1.0, first_bound * (1 + 1e-9));
    double share = 1;
    Vec trial = box.clamp(step + direction);
    while (model(trial) >= value && share > first_bound) {
      share = std::max(share / 4, first_bound);
      trial = box.clamp(step + share * direction);
    }
    const double gain = value - model(trial);
    if (!(gain > 0)) break;
    step = trial;
    value -= gain;
    if (share == 1 && gain < -1e-6 * value) break;
  }
  return step;
}

}  // namespace simkrig::detail
