#include "optimise/basins.hpp"

#include <algorithm>

#include "support/statistics.hpp"

namespace simkrig::detail {
namespace {

constexpr Index kPathPoints = 6;
// The better runs that a path is tried to.
constexpr Index kNearestBetter = 2;
// Of the objective's spread: a lower rise is no hill.
constexpr double kLeastHill = 0.01;
// Of a basin's depth: a run this near its best is about as good.
constexpr double kAboutAsGood = 0.02;
// Runs past this rank start no search of their own.
constexpr Index kDeepestRank = 400;

/// The feasible runs' basins, by rank, found as they are asked for.
class Basins {
 public:
  Basins(const Step& step, const Belief& objective)
      : step_(step),
        objective_(objective),
        places_(take_rows(step.trials.places, step.trials.feasible)) {}

  /// The rank of the best run in this one's basin.
  Index bottom_of(Index rank) {
    while (length(bottoms_) <= rank) bottoms_.push_back(find_bottom(length(bottoms_)));
    return bottoms_[rank];
  }

 private:
  Index find_bottom(Index rank) const {
    const Vec gaps = step_.region.distances(places_.topRows(rank), places_.row(rank));
    for (const Index better : first_of(rising_order(gaps), kNearestBetter)) {
      if (!has_hill(rank, better)) return bottoms_[better];
    }
    return rank;
  }

  bool has_hill(Index from, Index to) const {
    Mat path(kPathPoints + 1, places_.cols());
    for (Index i = 0; i < path.rows(); ++i) {
      const double share = static_cast<double>(i) / (kPathPoints + 1);
      path.row(i) = step_.region.snapped((1 - share) * places_.row(from) + share * places_.row(to));
    }
    const Vec height = step_.trials.signs[0] * objective_.mean_at(path, step_.workers);
    return height.maxCoeff() > height[0] + kLeastHill * objective_.mean->output_scale(0);
  }

  const Step& step_;
  const Belief& objective_;
  Mat places_;
  Indices bottoms_;
};

}  // namespace

std::optional<Index> best_open_basin(const Step& step, const Belief& objective) {
  const Indices& feasible = step.trials.feasible;
  const Vec cost = step.trials.costs(feasible);
  const Index d = step.region.size();
  // Depths are measured from the worst runs, which are mostly those of the design.
  const double rim = order_statistic(to_vector(cost.tail(std::min(cost.size(), 2 * d + 2))), 0.3);
  const Index enough = 2 + (d + 1) / 2;
  const Index ranks = std::min(cost.size(), kDeepestRank);
  Basins basins(step, objective);
  for (Index rank = 0; rank < ranks; ++rank) {
    if (basins.bottom_of(rank) != rank) continue;
    const double as_good = cost[rank] + kAboutAsGood * (rim - cost[rank]);
    Index count = 0;
    for (Index other = rank + 1; other < ranks && cost[other] <= as_good && count < enough;
         ++other) {
      count += basins.bottom_of(other) == rank ? 1 : 0;
    }
    if (count < enough) return feasible[rank];
  }
  return std::nullopt;
}

}  // namespace simkrig::detail
