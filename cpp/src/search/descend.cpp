#include <algorithm>
#include <cmath>
#include <deque>
#include <utility>

#include "search/landscape.hpp"

namespace simkrig::detail {
namespace {

constexpr int kIterations = 300;
// Radii are in the parameters' logarithms.
constexpr double kFirstRadius = 2;
constexpr double kLargestRadius = 6;
constexpr double kSmallestRadius = 1e-7;
// Early secants soon go stale. A search that lasts is in a curved valley, where many are needed.
constexpr int kEarlyIterations = 10;
constexpr std::size_t kEarlySecants = 3;
constexpr std::size_t kLateSecants = 40;
// A search that gains less than this in so many iterations is creeping along a flat ridge.
constexpr double kLeastProgress = 1e-3;
constexpr int kPatience = 25;
// What a search has yet to gain is about twice its next promise, and seldom over this many times.
constexpr double kMostHope = 5;

struct Secant {
  Vec step;
  Vec change;
};

// BFGS updates, damped as Powell proposed so that the matrix stays positive definite.
Mat correct(Mat curvature, const std::deque<Secant>& secants) {
  const Index size = curvature.rows();
  curvature.diagonal().array() += 1e-9 * curvature.diagonal().array() + 1e-12;
  Vec expected(size);
  Vec change(size);
  for (const Secant& secant : secants) {
    for (Index j = 0; j < size; ++j) expected[j] = curvature.col(j).dot(secant.step);
    const double modelled = secant.step.dot(expected);
    const double seen = secant.step.dot(secant.change);
    if (!(modelled > 0)) continue;
    const double trust = seen >= 0.2 * modelled ? 1.0 : 0.8 * modelled / (modelled - seen);
    change = trust * secant.change + (1 - trust) * expected;
    change /= std::sqrt(secant.step.dot(change));
    expected /= std::sqrt(modelled);
    for (Index j = 0; j < size; ++j) {
      curvature.col(j) += change[j] * change - expected[j] * expected;
    }
  }
  return curvature;
}

}  // namespace

Minimum descend(Landscape& landscape, const Box& box, const Vec& start, double tolerance,
                double rival) {
  Minimum best{start, landscape.value(start), "iteration limit"};
  const auto stop = [&best](const char* reason) {
    best.stop_reason = reason;
    return best;
  };
  if (!std::isfinite(best.value)) return stop("rounding limit");
  Slope slope = landscape.slope();
  std::deque<Secant> secants;
  double radius = kFirstRadius;
  double milestone = HUGE_VAL;
  for (int iteration = 0; iteration < kIterations; ++iteration) {
    if (iteration % kPatience == 0 &&
        std::exchange(milestone, best.value) - best.value < kLeastProgress) {
      return stop("converged");
    }
    if (slope.is_hessian) secants.clear();
    const Mat curvature = correct(slope.curvature, secants);
    const Box region{(box.lower - best.x).cwiseMax(-radius), (box.upper - best.x).cwiseMin(radius)};
    const Vec step = minimise_quadratic(slope.gradient, curvature, region);
    const double promised = -step.dot(slope.gradient + 0.5 * curvature.lazyProduct(step));
    if (promised <= tolerance) return stop("converged");
    if (!(promised > slope.resolution) || radius < kSmallestRadius) return stop("rounding limit");
    // A narrowed region hides what lies beyond it.
    const double reach = step.cwiseAbs().maxCoeff();
    if ((radius >= kFirstRadius || reach < radius) && best.value - kMostHope * promised > rival) {
      return stop("dropped");
    }

    const Vec trial = box.clamp(best.x + step);
    const double value = landscape.value(trial);
    const double gain = best.value - value;
    if (!(gain > 0)) {
      radius = reach / 3;
      continue;
    }
    best.x = trial;
    best.value = value;
    if (std::max(gain, promised) <= 4 * tolerance) return stop("converged");
    if (gain < 0.25 * promised) radius = reach / 2;
    if (gain > 0.7 * promised) radius = std::clamp(2 * reach, radius, kLargestRadius);

    Slope next = landscape.slope();
    secants.push_back({step, next.gradient - slope.gradient});
    if (secants.size() > (iteration < kEarlyIterations ? kEarlySecants : kLateSecants)) {
      secants.pop_front();
    }
    slope = std::move(next);
  }
  return best;
}

}  // namespace simkrig::detail
