#include "optimise/sampling.hpp"

#include <algorithm>

#include "design/maximin.hpp"
#include "simkrig/limits.hpp"
#include "support/checks.hpp"

namespace simkrig::detail {
namespace {

constexpr double kSamePlace = 1e-9;
// The greatest move so far falls a little short of half a step of the rounding.
constexpr double kPastRounding = 1.2;
// Found by chance or by projection, before a walk spreads them.
constexpr Index kWalkers = 40;
constexpr Index kBlindTries = 200'000;
constexpr Index kProjectedTries = 2000;
constexpr Index kStepsASample = 3;

std::vector<Vec> first_walkers(const Region& region, const Mat& known, Random& random,
                               Workers& workers) {
  std::vector<Vec> walkers;
  const Index most = region.has_smooth_limits() ? kProjectedTries : kBlindTries;
  for (Index tries = 1; tries <= most && length(walkers) < kWalkers; ++tries) {
    workers.poll();
    if (auto place = region.settled(region.from_cube(random.uniforms(region.size())))) {
      walkers.push_back(std::move(*place));
    }
    if (tries == most / 50 && (!walkers.empty() || known.rows() > 0)) break;
  }
  for (Index i = 0; i < known.rows() && length(walkers) < kWalkers; ++i) {
    if (auto place = region.settled(known.row(i))) walkers.push_back(std::move(*place));
  }
  if (walkers.empty()) {
    fail(
        "no allowed point was found. If there is one, give a run there, or state the limits as "
        "linear or nonlinear constraints; a test for true or false cannot hit an equality");
  }
  if (length(walkers) < kWalkers) {
    const Mat near =
        scatter_around(region, region.box(), as_rows(walkers, region.size()), 5 * kWalkers, random);
    for (const auto& place : near.rowwise()) walkers.emplace_back(place);
  }
  return walkers;
}

/// Ter Braak's differential-evolution walk. A difference of two allowed places keeps the linear
/// equalities and has the region's own shape, so the walkers spread evenly however thin it is.
Mat walk(const Region& region, std::vector<Vec> walkers, Index count, Random& random,
         Workers& workers) {
  Mat places(count, region.size());
  const auto any = [&]() -> const Vec& { return walkers[random.below(length(walkers))]; };
  for (Index step = -kStepsASample * length(walkers); step < kStepsASample * count; ++step) {
    workers.poll();
    Vec& walker = walkers[(step / kStepsASample + length(walkers)) % length(walkers)];
    Vec trial = any();
    trial -= any();
    trial = walker + std::pow(random.uniform(), 2) * trial;
    for (Index j = 0; j < region.size(); ++j) {
      if (region.is_choice(j)) trial[j] = random.uniform() < 0.7 ? walker[j] : any()[j];
    }
    if (trial == region.box().clamp(trial)) {
      trial = region.snapped(trial);
      if (region.has_equalities()) {
        walker = region.settled(trial).value_or(walker);
      } else if (region.admits(region.point_at(trial))) {
        walker = trial;
      }
    }
    if (step >= 0) places.row(step / kStepsASample) = walker;
  }
  return places;
}

Mat latin_places(const Region& region, Index count, const Mat& taken, Random& random,
                 Workers& workers) {
  Mat cube(count, region.size());
  Mat old = taken;
  for (Index j = 0; j < region.size(); ++j) {
    const Indices cells = random.permutation(count);
    for (Index i = 0; i < count; ++i) {
      cube(i, j) = (static_cast<double>(cells[i]) + 0.5) / static_cast<double>(count);
    }
    if (region.is_choice(j)) old.col(j) = (old.col(j).array() + 0.5) / (region.box().upper[j] + 1);
  }
  cube = to_mat(maximin_by_swaps(cube, old, random.seed(), workers.nested()));
  for (auto&& row : cube.rowwise()) row = region.from_cube(row);
  return cube;
}

}  // namespace

bool Taken::holds(const Region& region, const Vec& place) const {
  const Vec reach = Vec::NullaryExpr(place.size(), [&](Index j) {
    return region.is_discrete(j) ? 1e-14 : std::max(kPastRounding * blur[j], kSamePlace);
  });
  for (Index i = places.rows() - 1; i >= 0; --i) {
    if (((places.row(i).transpose() - place).cwiseAbs().array() <= reach.array()).all())
      return true;
  }
  return false;
}

Mat scatter(const Region& region, Index count, const Mat& known, Random& random, Workers& workers) {
  if (region.has_limits()) {
    return walk(region, first_walkers(region, known, random, workers), count, random, workers);
  }
  Mat places(count, region.size());
  for (auto&& row : places.rowwise()) row = region.from_cube(random.uniforms(region.size()));
  return places;
}

Mat scatter_around(const Region& region, const Box& box, const Mat& centres, Index count,
                   Random& random) {
  const Index d = region.size();
  const Vec width = box.upper - box.lower;
  std::vector<Vec> places;
  for (Index i = 0; i < count && centres.rows() > 0; ++i) {
    Vec place = centres.row(i % centres.rows());
    const double size = std::pow(10, -0.4 - 3.5 * std::pow(random.uniform(), 2));
    // With many inputs, a move in all of them is seldom a good one.
    const double share = i % 2 == 0 ? 1 : 3 / static_cast<double>(d);
    for (Index j = 0; j < d; ++j) {
      if (random.uniform() > share) continue;
      if (!region.is_choice(j)) {
        const double least = region[j].is_integer ? 0.5 / region.stretch(j, place[j]) : 0;
        place[j] += std::max(size * width[j], least) * random.normal();
      } else if (random.uniform() < 0.3) {
        place[j] = static_cast<double>(random.below(length(region[j].levels)));
      }
    }
    place = region.snapped(box.clamp(place));
    if (region.has_equalities()) {
      if (auto kept = region.settled(place)) places.push_back(std::move(*kept));
    } else if (!region.has_limits() || region.admits(region.point_at(place))) {
      places.push_back(std::move(place));
    }
  }
  return as_rows(places, d);
}

Mat farthest_points(const Region& region, Index count, Taken taken, Random& random,
                    Workers& workers) {
  if (count <= 0) return Mat(0, region.size());
  const Mat pool = region.listed()
                       ? region.places_of(*region.listed())
                       : scatter(region, 100 + 10 * count, taken.places, random, workers);
  Vec room = Vec::Constant(pool.rows(), HUGE_VAL);
  for (const auto& place : taken.places.rowwise()) {
    workers.poll();
    room = room.cwiseMin(region.distances(pool, place));
  }
  std::vector<Vec> points;
  for (Index at = 0; length(points) < count && room.maxCoeff(&at) > 0; room[at] = 0) {
    workers.poll();
    if (taken.holds(region, pool.row(at))) continue;
    points.push_back(region.listed() ? region.listed()->row(at) : region.point_at(pool.row(at)));
    taken.places = stack_rows(taken.places, pool.row(at));
    room = room.cwiseMin(region.distances(pool, pool.row(at)));
  }
  return as_rows(points, region.size());
}

Mat fill_gaps(const Region& region, Index count, Taken taken, Random& random, Workers& workers) {
  std::vector<Vec> points;
  if (count > 1 && count + taken.places.rows() <= limits::kDesignPoints) {
    const Mat listed = region.listed() ? region.places_of(*region.listed()) : Mat();
    const Mat latin = latin_places(region, count, taken.places, random, workers);
    for (Vec place : latin.rowwise()) {
      Vec point = region.point_at(place);
      if (region.listed()) {
        Index nearest = 0;
        region.distances(listed, place).minCoeff(&nearest);
        place = listed.row(nearest);
        point = region.listed()->row(nearest);
      } else if (!region.admits(point)) {
        continue;
      }
      if (taken.holds(region, place)) continue;
      points.push_back(point);
      taken.places = stack_rows(taken.places, place.transpose());
    }
  }
  return stack_rows(as_rows(points, region.size()),
                    farthest_points(region, count - length(points), taken, random, workers));
}

}  // namespace simkrig::detail
