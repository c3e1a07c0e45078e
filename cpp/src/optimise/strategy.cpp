#include "optimise/strategy.hpp"

#include <algorithm>

#include "optimise/basins.hpp"
#include "optimise/hypervolume.hpp"
#include "optimise/trust_region.hpp"
#include "support/statistics.hpp"

namespace simkrig::detail {
namespace {

// The last part of a budget, which all goes to the best run.
constexpr double kClosingShare = 0.12;
// While other basins are searched, one step in so many still goes to the best one.
constexpr Index kLeadersTurn = 5;

}  // namespace

Ranking search_everywhere(const Step& step, const Outlook& outlook, const Taken& taken,
                          Index count) {
  const Trials& trials = step.trials;
  Indices centres = first_of(trials.ranked, 3);
  if (trials.signs.size() > 1 && !trials.feasible.empty()) {
    centres = take(trials.feasible, pareto_rows(trials.costs(trials.feasible)));
  }
  return find_peaks(outlook.criterion(trials.feasible, trials.pending), step.region,
                    {step.region.box(), take_rows(trials.places, centres), count}, taken,
                    step.random, step.workers);
}

Ranking search_nearby(const Step& step, const Outlook& outlook, Index runs_left) {
  const Trials& trials = step.trials;
  if (trials.feasible.empty() || step.region.listed()) return {};
  const Index leader = trials.feasible.front();
  const Index number = trials.taken.places.rows();
  if (static_cast<double>(runs_left) < kClosingShare * static_cast<double>(number + runs_left)) {
    return search_beside(step, outlook, leader);
  }
  const Index anchor = number % kLeadersTurn == 0
                           ? leader
                           : best_open_basin(step, outlook.belief(0)).value_or(leader);
  if (anchor == leader && number % 2 == 0) return {};
  return search_beside(step, outlook, anchor);
}

Mat step_outwards(const Step& step) {
  constexpr double kShareToFailure = 0.4;
  constexpr Index kDirectionsTried = 30;
  const Trials& trials = step.trials;
  const Region& region = step.region;
  const Index d = region.size();
  if (trials.ranked.empty() || trials.failed.empty() || region.listed()) return Mat(0, d);
  const Vec centre = trials.places.row(trials.ranked.front());
  const Vec gaps = region.distances(take_rows(trials.places, trials.failed), centre).cwiseSqrt();
  const double radius = kShareToFailure * take_rows(gaps, first_of(rising_order(gaps), 2)).mean();
  Mat best(0, d);
  double most_room = 0;
  for (Index tries = 0; tries < kDirectionsTried; ++tries) {
    const std::optional<Vec> place =
        region.settled(centre + radius * step.random.normals(d, 1).normalized());
    if (!place || trials.taken.holds(region, *place)) continue;
    // Away from the others, in all directions alike.
    const double room = 1 / region.distances(trials.taken.places, *place).cwiseInverse().sum();
    if (room > most_room) best = region.point_at(*place).transpose();
    most_room = std::max(room, most_room);
  }
  return best;
}

}  // namespace simkrig::detail
