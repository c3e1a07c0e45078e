#include "optimise/peak.hpp"

#include <algorithm>

#include "support/statistics.hpp"

namespace simkrig::detail {
namespace {

constexpr Index kFarClimbs = 2;
constexpr Index kNearClimbs = 2;
constexpr int kDiscreteRounds = 4;
constexpr int kMostCuts = 4;
// The slope of the edge of what is allowed is measured this far inside it.
constexpr double kEdgeDepth = 1e-4;

/// The share of the way from an allowed place to one that is not, at which the edge lies.
double share_to_edge(const Region& region, const Vec& inside, const Vec& outside) {
  double low = 0;
  double high = 1;
  for (int halving = 0; halving < 30; ++halving) {
    const double middle = (low + high) / 2;
    (region.is_allowed(inside + middle * (outside - inside)) ? low : high) = middle;
  }
  return low;
}

/// The plane normal · place ≤ offset that touches the edge between an allowed place and another.
std::pair<Vec, double> tangent_at_edge(const Region& region, const Box& box, const Vec& inside,
                                       const Vec& outside) {
  const Vec edge = inside + share_to_edge(region, inside, outside) * (outside - inside);
  const Vec heading = (outside - inside).normalized();
  const Vec from = edge - std::min(kEdgeDepth, (edge - inside).norm()) * heading;
  Vec normal = Vec::Zero(edge.size());
  for (Index j = 0; j < edge.size(); ++j) {
    for (const double reach : {-100 * kEdgeDepth, 100 * kEdgeDepth}) {
      const Vec probe = box.clamp(from + reach * Vec::Unit(edge.size(), j));
      if (probe == from || region.is_allowed(probe)) continue;
      normal[j] += 1 / (std::max(share_to_edge(region, from, probe), 1e-9) * (probe[j] - from[j]));
    }
  }
  normal = normal.dot(heading) > 0 ? normal.normalized() : heading;
  return {normal, normal.dot(edge)};
}

class PeakFinder {
 public:
  PeakFinder(const Criterion& criterion, const Region& region, const Box& box, Workers& workers)
      : criterion_(criterion), region_(region), box_(box), workers_(workers) {}

  double value(const Vec& place) const { return criterion_.values(place.transpose(), workers_)[0]; }

  /// From an allowed place to a higher one. Integers are climbed as numbers, and then rounded.
  Vec peak(const Vec& start, bool by_prediction) const {
    const Terrain relaxed = terrain(start, false);
    Vec found = by_prediction ? predicted_optimum(criterion_, relaxed, start, workers_) : start;
    found = climb(criterion_, relaxed, found, workers_);
    if (const Vec whole = region_.snapped(found); whole != found) {
      found = region_.settled(found).value_or(whole);
      found = climb(criterion_, terrain(found, true), found, workers_);
    }
    return admitted(found, start);
  }

  /// Changes one level or integer at a time, for as long as that leads higher.
  Vec with_best_neighbours(Vec place) const {
    for (int round = 0; round < kDiscreteRounds; ++round) {
      const Mat others = neighbours(place);
      if (others.rows() == 0) break;
      Index best = 0;
      criterion_.values(others, workers_).maxCoeff(&best);
      const Vec other = others.row(best);
      const Vec found = admitted(climb(criterion_, terrain(other, true), other, workers_), other);
      if (!(value(found) > value(place))) break;
      place = found;
    }
    return place;
  }

 private:
  Terrain terrain(const Vec& place, bool holds_integers) const {
    Terrain terrain{{box_.lower.cwiseMin(place), box_.upper.cwiseMax(place)}};
    for (Index j = 0; j < place.size(); ++j) {
      if (holds_integers ? region_.is_discrete(j) : region_.is_choice(j))
        terrain.box.fix(j, place[j]);
    }
    if (region_.has_smooth_limits()) {
      terrain.limits = [this](const Vec& at, bool with_slopes) {
        return region_.excesses(at, with_slopes);
      };
    }
    return terrain;
  }

  Mat neighbours(const Vec& place) const {
    std::vector<Vec> all;
    const auto add = [&](Index j, double to) {
      Vec other = place;
      other[j] = to;
      const std::optional<Vec> kept = region_.settled(other);
      if (kept && (*kept)[j] != place[j]) all.push_back(*kept);
    };
    for (Index j = 0; j < place.size(); ++j) {
      for (const Index level : sequence(length(region_[j].levels)))
        add(j, static_cast<double>(level));
      if (!region_[j].is_integer) continue;
      for (const double step : {-1.0, 1.0}) add(j, place[j] + step / region_.stretch(j, place[j]));
    }
    return as_rows(all, place.size());
  }

  /// An allowed place near a peak, or else the allowed place that the climb started from.
  Vec admitted(const Vec& peak, const Vec& start) const {
    if (const std::optional<Vec> kept = region_.settled(peak)) return *kept;
    const Terrain ground = terrain(region_.snapped(peak), true);
    const Vec inside = ground.box.clamp(start);
    if (!region_.is_allowed(inside)) return start;
    return region_.settled(along_edge(ground, inside, region_.snapped(peak))).value_or(start);
  }

  /// A test for true or false has no slopes. So where a climb crosses its edge, a tangent plane is
  /// found by bisections, and the climb is made again behind that.
  Vec along_edge(const Terrain& ground, const Vec& inside, Vec outside) const {
    Mat normals(0, inside.size());
    Vec offsets;
    const Terrain cut{ground.box, [&](const Vec& at, bool with_slopes) {
                        ProgramPoint all{0, normals * at - offsets, Vec(), normals};
                        if (!ground.limits) return all;
                        const ProgramPoint own = ground.limits(at, with_slopes);
                        return ProgramPoint{0, stack_rows(all.excess, own.excess), Vec(),
                                            stack_rows(all.jacobian, own.jacobian)};
                      }};
    Vec best = inside;
    for (int cuts = 0;; ++cuts) {
      const bool is_inside = region_.is_allowed(outside);
      const double share = is_inside ? 1 : share_to_edge(region_, inside, outside);
      const Vec edge = inside + share * (outside - inside);
      if (value(edge) > value(best)) best = edge;
      if (share > 1 - 1e-6 || cuts == kMostCuts) return best;
      const auto [normal, offset] = tangent_at_edge(region_, ground.box, inside, outside);
      normals = stack_rows(normals, normal.transpose());
      offsets = stack_rows(offsets, Vec::Constant(1, offset));
      outside = climb(criterion_, cut, edge, workers_);
    }
  }

  const Criterion& criterion_;
  const Region& region_;
  const Box& box_;
  Workers& workers_;
};

/// Places, and the criterion at each.
struct Tried {
  Mat places;
  Vec values;

  void add(const Tried& more) {
    places = stack_rows(places, more.places);
    values = stack_rows(values, more.values);
  }
  Mat best(Index count) const { return take_rows(places, first_of(rising_order(-values), count)); }
};

Tried search_region(const Criterion& criterion, const Region& region, const PeakSearch& search,
                    Random& random, Workers& workers) {
  const Index d = region.size();
  const auto tried = [&](const Mat& places) {
    return Tried{places, criterion.values(places, workers)};
  };
  const bool is_whole =
      search.box.lower == region.box().lower && search.box.upper == region.box().upper;
  const Index count = std::min<Index>(60 + 30 * d, 400);
  Tried all = tried(scatter_around(region, search.box, search.centres, count, random));
  Mat starts = all.best(kNearClimbs);
  if (is_whole) {
    const Tried far = tried(scatter(region, 2 * count, search.centres, random, workers));
    starts = stack_rows(starts, far.best(kFarClimbs));
    all.add(far);
  }
  const PeakFinder finder(criterion, region, search.box, workers);
  std::vector<Vec> peaks;
  for (const auto& start : starts.rowwise()) peaks.push_back(finder.peak(start, false));
  if (search.centres.rows() > 0) {
    if (const std::optional<Vec> best = region.settled(search.centres.row(0))) {
      if (criterion.sign != 0) peaks.push_back(finder.peak(*best, true));
      peaks.push_back(*best);  // a random output may be worth running again
    }
  }
  Tried found = tried(as_rows(peaks, d));
  found.add(all);
  if (found.places.rows() == 0) return found;
  Tried polished = tried(finder.with_best_neighbours(found.best(1).transpose()).transpose());
  polished.add(found);
  return polished;
}

}  // namespace

Ranking find_peaks(const Criterion& criterion, const Region& region, const PeakSearch& search,
                   const Taken& taken, Random& random, Workers& workers) {
  Tried all;
  if (region.listed()) {
    all.places = region.places_of(*region.listed());
    all.values = criterion.values(all.places, workers);
  } else {
    all = search_region(criterion, region, search, random, workers);
  }
  std::vector<Vec> points;
  Vector values;
  for (const Index i : rising_order(-all.values)) {
    if (length(points) == search.count) break;
    if (taken.holds(region, all.places.row(i))) continue;
    points.push_back(region.listed() ? region.listed()->row(i)
                                     : region.point_at(all.places.row(i)));
    values.push_back(all.values[i]);
  }
  return {as_rows(points, region.size()), to_vec(values)};
}

}  // namespace simkrig::detail
