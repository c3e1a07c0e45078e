#include "search/sqp.hpp"

#include <algorithm>
#include <cmath>

#include "linalg/decompositions.hpp"

namespace simkrig::detail {
namespace {

// Keeps the multipliers finite where constraints repeat or contradict each other.
constexpr double kElasticity = 1e-10;
// So that it is a constraint that gives way, and not a bound.
constexpr double kElasticityOfBounds = 1e-14;
constexpr int kBacktracks = 8;

/// Minimises ½ λᵀGλ − λᵀr over λ ≥ 0 by Lawson and Hanson's method, from the λ given.
void solve_dual(const Mat& gram, const Vec& r, Vec& lambda) {
  Indices active;
  for (Index i = 0; i < r.size(); ++i) {
    if (lambda[i] > 0) active.push_back(i);
  }
  for (Index round = 0; round < 3 * r.size(); ++round) {
    const auto free = solve_positive(take_block(gram, active, active), take_rows(r, active));
    if (!free) return;
    double share = 1;
    Index blocking = -1;
    for (Index a = 0; a < length(active); ++a) {
      const double now = lambda[active[a]];
      if ((*free)(a, 0) >= 0 || now / (now - (*free)(a, 0)) >= share) continue;
      share = now / (now - (*free)(a, 0));
      blocking = a;
    }
    for (Index a = 0; a < length(active); ++a) {
      lambda[active[a]] += share * ((*free)(a, 0) - lambda[active[a]]);
    }
    if (blocking >= 0) {
      lambda[active[blocking]] = 0;
      active.erase(active.begin() + blocking);
      continue;
    }
    Vec broken = r - gram * lambda;
    for (const Index i : active) broken[i] = 0;
    Index worst = 0;
    if (!(broken.maxCoeff(&worst) > 1e-13 * lambda.maxCoeff())) return;
    active.push_back(worst);
  }
}

struct QuadraticStep {
  Vec step;
  /// Of the constraints.
  Vec multipliers;
  /// The curvature times the step.
  Vec pull;
};

/// Minimises gᵀs + ½ sᵀH⁻¹s under the linearised constraints. `lambda` carries the active ones
/// from call to call.
QuadraticStep quadratic_step(const ProgramPoint& at, const Mat& inverse_curvature, const Box& room,
                             Vec& lambda) {
  const Index n = room.lower.size();
  const Index m = at.excess.size();
  Mat rows(m + 2 * n, n);
  Vec most(m + 2 * n);
  if (m > 0) rows.topRows(m) = at.jacobian;
  rows.bottomRows(2 * n) << Mat::Identity(n, n), -Mat::Identity(n, n);
  most << -at.excess, room.upper, -room.lower;

  const Mat moves = inverse_curvature * rows.transpose();
  const Vec downhill = -inverse_curvature * at.gradient;
  Mat gram = rows * moves;
  const Vec unit = (gram.diagonal().array() > 1e-200).select(gram.diagonal().array().rsqrt(), 0);
  gram = unit.asDiagonal() * gram * unit.asDiagonal();
  gram.diagonal().setConstant(1 + kElasticityOfBounds);
  gram.diagonal().head(m).setConstant(1 + kElasticity);
  if (lambda.size() != most.size()) lambda = Vec::Zero(most.size());
  solve_dual(gram, unit.cwiseProduct(rows * downhill - most), lambda);
  const Vec multipliers = unit.cwiseProduct(lambda);
  return {room.clamp(downhill - moves * multipliers), multipliers.head(m),
          -at.gradient - rows.transpose() * multipliers};
}

bool is_finite(const ProgramPoint& at) {
  return std::isfinite(at.value) && at.excess.allFinite() && at.gradient.allFinite() &&
         at.jacobian.allFinite();
}

/// BFGS for the inverse, with Powell's damping. `pull` is the old curvature times the step.
void learn_curvature(Mat& inverse, const Vec& step, const Vec& pull, Vec change) {
  const double modelled = step.dot(pull);
  const double seen = step.dot(change);
  if (!(modelled > 0)) return;
  if (seen < 0.2 * modelled) change += (1 - 0.8 * modelled / (modelled - seen)) * (pull - change);
  const double rate = 1 / step.dot(change);
  const Vec moved = inverse * change;
  inverse += rate * ((1 + rate * change.dot(moved)) * step * step.transpose() -
                     step * moved.transpose() - moved * step.transpose());
}

/// The program in only the coordinates that the box leaves free.
ProgramPoint in_free(ProgramPoint at, const Indices& free) {
  if (at.gradient.size() == 0) return at;
  at.gradient = take_rows(at.gradient, free);
  at.jacobian = take_block(at.jacobian, sequence(at.excess.size()), free);
  return at;
}

Indices free_in(const Box& box) {
  Indices free;
  for (Index j = 0; j < box.lower.size(); ++j) {
    if (box.lower[j] < box.upper[j]) free.push_back(j);
  }
  return free;
}

Box room_at(const Vec& x, const Box& box, const Indices& free) {
  return {take_rows(box.lower - x, free), take_rows(box.upper - x, free)};
}

Vec stepped(Vec x, const Vec& step, const Box& box, const Indices& free) {
  for (Index f = 0; f < length(free); ++f) x[free[f]] += step[f];
  return box.clamp(x);
}

}  // namespace

Vec minimise_program(const Program& program, const Box& box, Vec x, const ProgramSearch& search) {
  const Indices free = free_in(box);
  if (free.empty()) return x;
  ProgramPoint at = in_free(program(x, true), free);
  if (!is_finite(at)) return x;
  const Vec reach = take_rows(search.reach, free);
  const double rise = std::max(at.gradient.cwiseProduct(reach).norm(), search.tolerance);
  Mat inverse = (reach.cwiseAbs2() / rise).asDiagonal();
  Vec lambda;
  Vec weights = Vec::Zero(at.excess.size());
  for (Index iteration = 0; iteration < search.iterations; ++iteration) {
    const QuadraticStep next = quadratic_step(at, inverse, room_at(x, box, free), lambda);
    if (!next.step.allFinite()) break;
    weights = (1.5 * next.multipliers).cwiseMax((weights + next.multipliers) / 3);
    const auto merit = [&weights](const ProgramPoint& point) {
      return point.value + weights.dot(point.excess.cwiseMax(0));
    };
    const Vec left = at.excess + at.jacobian * next.step;
    const double promised = merit(at) - merit({at.value + at.gradient.dot(next.step), left});
    if (!(promised > 0)) break;
    double share = 1;
    for (int tries = 0;; ++tries) {
      const double gain =
          merit(at) - merit(program(stepped(x, share * next.step, box, free), false));
      if (gain > 0.01 * share * promised) break;
      if (tries == kBacktracks || share * promised < search.tolerance / 100) return x;
      // To the minimum of a parabola.
      share *=
          std::isfinite(gain) ? std::clamp(0.5 / (1 - gain / share / promised), 0.1, 0.5) : 0.1;
    }
    x = stepped(x, share * next.step, box, free);
    if (promised < search.tolerance) break;
    ProgramPoint there = in_free(program(x, true), free);
    if (!is_finite(there)) break;
    const Vec change = there.gradient - at.gradient +
                       (there.jacobian - at.jacobian).transpose() * next.multipliers;
    // Where the linearised constraints cannot be met, their multipliers are huge and mean nothing.
    if (left.cwiseMax(0).sum() > 0.01 * at.excess.cwiseMax(0).sum() + 1e-6) {
      weights.setZero();
    } else {
      learn_curvature(inverse, share * next.step, share * next.pull, change);
    }
    at = std::move(there);
  }
  return x;
}

Vec shortest_step(const ProgramPoint& at, const Box& room) {
  const Indices free = free_in(room);
  Vec origin = Vec::Zero(room.lower.size());
  if (free.empty()) return origin;
  Vec lambda;
  const QuadraticStep found = quadratic_step(in_free({0, at.excess, origin, at.jacobian}, free),
                                             Mat::Identity(length(free), length(free)),
                                             room_at(origin, room, free), lambda);
  return found.step.allFinite() ? stepped(origin, found.step, room, free) : origin;
}

}  // namespace simkrig::detail
