// A well-modelled constraint makes ln Φ((limit − μ) / s) a wall that is invisible until it is hit.
// So each limit gets a variable z of its own, and the climb maximises ln gain + Σ ln Φ(z) under
// μ + z s ≤ limit. That has the same peak, and all its parts are mild.
#include "optimise/climb.hpp"

#include <algorithm>

namespace simkrig::detail {
namespace {

constexpr double kPeakTolerance = 1e-3;
constexpr double kOptimumTolerance = 1e-11;  // of the objective's spread
// Past this z, the chance is 1.
constexpr double kCertain = 7;
// Below this z, the start is first brought to the predicted optimum.
constexpr double kHopeless = -3;
// After a climb by so much, the curvature that was learnt on the way is stale, so it starts afresh.
constexpr double kLongClimb = 30;
constexpr int kMostClimbs = 3;
constexpr double kFirstShare = 0.1;  // of the box, in one step

/// One finite limit of a chance: side · (μ − limit) + z s ≤ 0.
struct Wall {
  Index column;
  double side;
  double limit;
  double scale;
  double power;
};

void append_limits(ProgramPoint& at, const Terrain& terrain, const Vec& point, bool with_slopes) {
  if (!terrain.limits) return;
  const ProgramPoint own = terrain.limits(point, with_slopes);
  at.excess = stack_rows(at.excess, own.excess);
  if (!with_slopes) return;
  Mat wide = Mat::Zero(own.excess.size(), at.jacobian.cols());
  wide.leftCols(point.size()) = own.jacobian;
  at.jacobian = stack_rows(at.jacobian, wide);
}

class Climber {
 public:
  Climber(const Criterion& criterion, const Terrain& terrain, Workers& workers)
      : criterion_(criterion), terrain_(terrain), workers_(workers), d_(terrain.box.lower.size()) {
    for (Index c = 0; c < length(criterion.chances); ++c) {
      const Chance& chance = criterion.chances[c];
      for (const auto& [side, limit] : {std::pair(-1.0, chance.lower), {1.0, chance.upper}}) {
        if (!std::isfinite(limit)) continue;
        walls_.push_back({length(criterion.objectives) + c, side, limit,
                          chance.belief.mean->output_scale(0), chance.power});
      }
      has_band_ = has_band_ || std::isfinite(chance.upper - chance.lower);
    }
  }

  Vec peak(const Vec& start) const {
    Vec place = !walls_.empty() && is_hopeless(start) ? better(optimum(start), start) : start;
    for (int round = 0; round < kMostClimbs; ++round) {
      const double before = value(place);
      place = walls_.empty() ? plain_peak(place) : walled_peak(place);
      if (!(value(place) - before > kLongClimb)) break;
    }
    return place;
  }

  Vec optimum(const Vec& start) const {
    const Program program = [this, &start](const Vec& point, bool with_slopes) {
      const auto [laws, slopes] = laws_at(point, with_slopes);
      ProgramPoint at = against_walls(laws, slopes, Vec::Ones(length(walls_)), d_);
      if (criterion_.sign != 0) {
        const double unit = criterion_.sign / criterion_.belief(0).mean->output_scale(0);
        at.value = unit * laws.mean(0, 0);
        if (with_slopes) at.gradient = unit * slopes.mean.col(0);
      } else {
        const Vec width = (terrain_.box.upper - terrain_.box.lower).cwiseMax(1e-150);
        at.value = (point - start).cwiseQuotient(width).squaredNorm() / 2;
        at.gradient = (point - start).cwiseQuotient(width.cwiseAbs2());
      }
      append_limits(at, terrain_, point, with_slopes);
      return at;
    };
    return minimise_program(
        program, terrain_.box, start,
        {kFirstShare * (terrain_.box.upper - terrain_.box.lower), kOptimumTolerance, iterations()});
  }

 private:
  Index iterations() const { return 30 + 3 * d_; }
  double value(const Vec& point) const { return criterion_.values(point.transpose(), workers_)[0]; }

  bool is_hopeless(const Vec& point) const {
    if (clearances(point).minCoeff() < kHopeless) return true;
    if (criterion_.sign == 0) return false;
    const Laws laws = laws_at(point, false).first;
    // Far in the tail, the logarithm of an improvement falls by |z| for each deviation.
    const double slope = criterion_.of_laws(laws, 0, false, true).by_mean[0];
    return -std::abs(slope) * std::sqrt(laws.variance(0, 0)) < 2 * kHopeless;
  }

  /// As far as a step can go before the gain changes by a factor of e, or a share of the box.
  Vec reach(const Vec& point) const {
    const Vec most = kFirstShare * (terrain_.box.upper - terrain_.box.lower);
    const auto [laws, slopes] = laws_at(point, true);
    const JointGain gain = criterion_.of_laws(laws, 0, false, true);
    const Vec gradient = slopes.mean * gain.by_mean + slopes.variance * gain.by_variance;
    return most / std::clamp(gradient.cwiseProduct(most).norm(), 1.0, 1e6);
  }

  /// Without limits, the higher of the two. With them, the other may be higher only by breaking
  /// one.
  Vec better(const Vec& found, const Vec& other) const {
    if (terrain_.limits && terrain_.limits(other, false).excess.maxCoeff() > 1e-6) return found;
    return value(found) >= value(other) ? found : other;
  }

  std::pair<Laws, Laws> laws_at(const Vec& point, bool with_slopes) const {
    workers_.poll();
    if (with_slopes) return criterion_.laws_and_slopes(point, workers_);
    return {criterion_.laws_at(point.transpose(), workers_), {}};
  }

  /// Each wall's z at a point.
  Vec clearances(const Vec& point) const {
    const Laws laws = laws_at(point, false).first;
    Vec z(length(walls_));
    for (Index w = 0; w < z.size(); ++w) {
      const Wall& wall = walls_[w];
      z[w] = wall.side * (wall.limit - laws.mean(0, wall.column)) /
             std::sqrt(laws.variance(0, wall.column));
    }
    return z.cwiseMin(kCertain);
  }

  /// The walls' excesses, in a program of `size` variables: the point's, then any z.
  ProgramPoint against_walls(const Laws& laws, const Laws& slopes, const Vec& z, Index size) const {
    ProgramPoint at{0, Vec(z.size()), Vec::Zero(size), Mat::Zero(z.size(), size)};
    for (Index w = 0; w < z.size(); ++w) {
      const auto& [k, side, limit, scale, power] = walls_[w];
      const double s = std::sqrt(laws.variance(0, k));
      at.excess[w] = (side * (laws.mean(0, k) - limit) + z[w] * s) / scale;
      if (slopes.mean.size() == 0) continue;
      at.jacobian.row(w).head(d_) =
          (side * slopes.mean.col(k) + z[w] / (2 * s) * slopes.variance.col(k)) / scale;
      if (size > d_) at.jacobian(w, d_ + w) = s / scale;
    }
    return at;
  }

  ProgramPoint lifted(const Vec& point, const Vec& z, bool with_slopes) const {
    const auto [laws, slopes] = laws_at(point, with_slopes);
    ProgramPoint at = against_walls(laws, slopes, z, d_ + z.size());
    const JointGain gain = criterion_.of_laws(laws, 0, false, with_slopes);
    at.value = -gain.value;
    if (with_slopes) {
      at.gradient.head(d_) = -slopes.mean * gain.by_mean - slopes.variance * gain.by_variance;
    }
    for (Index w = 0; w < z.size(); ++w) {
      const LogGain chance = log_chance(0, HUGE_VAL, z[w], 1);
      at.value -= walls_[w].power * chance.value;
      at.gradient[d_ + w] = -walls_[w].power * chance.by_mean;
    }
    append_limits(at, terrain_, point, with_slopes);
    return at;
  }

  Vec walled_peak(const Vec& from) const {
    const Index m = length(walls_);
    const Vec z = clearances(from);
    const Box box{stack_rows(terrain_.box.lower, z.cwiseMin(0).array() - 100),
                  stack_rows(terrain_.box.upper, Vec::Constant(m, kCertain))};
    const Program program = [this](const Vec& all, bool with_slopes) {
      return lifted(all.head(d_), all.tail(all.size() - d_), with_slopes);
    };
    const ProgramSearch search{stack_rows(reach(from), Vec::Ones(m)), kPeakTolerance / 10,
                               iterations()};
    const Vec found =
        better(minimise_program(program, box, stack_rows(from, z), search).topRows(d_), from);
    // The two sides of a band were taken as independent.
    return has_band_ ? plain_peak(found) : found;
  }

  Vec plain_peak(const Vec& start) const {
    const Program program = [this](const Vec& point, bool with_slopes) {
      workers_.poll();
      ProgramPoint at = criterion_.descent(point, with_slopes, workers_);
      append_limits(at, terrain_, point, with_slopes);
      return at;
    };
    return minimise_program(
        program, terrain_.box, start,
        {kFirstShare * (terrain_.box.upper - terrain_.box.lower), kPeakTolerance, iterations()});
  }

  const Criterion& criterion_;
  const Terrain& terrain_;
  Workers& workers_;
  Index d_;
  std::vector<Wall> walls_;
  bool has_band_ = false;
};

}  // namespace

Vec climb(const Criterion& criterion, const Terrain& terrain, const Vec& start, Workers& workers) {
  return Climber(criterion, terrain, workers).peak(start);
}

Vec predicted_optimum(const Criterion& criterion, const Terrain& terrain, const Vec& start,
                      Workers& workers) {
  return Climber(criterion, terrain, workers).optimum(start);
}

}  // namespace simkrig::detail
