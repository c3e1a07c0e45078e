#include <algorithm>
#include <cmath>

#include "search/landscape.hpp"

namespace simkrig::detail {
namespace {

constexpr int kSweeps = 2000;

bool try_point(Landscape& landscape, const Vec& point, Minimum& best) {
  if (point == best.x) return false;
  const double value = landscape.value(point);
  if (!(value < best.value)) return false;
  best.x = point;
  best.value = value;
  return true;
}

void explore(Landscape& landscape, const Box& box, double step, Minimum& best) {
  for (Index j = 0; j < best.x.size(); ++j) {
    const Vec move = step * Vec::Unit(best.x.size(), j);
    if (!try_point(landscape, box.clamp(best.x + move), best)) {
      try_point(landscape, box.clamp(best.x - move), best);
    }
  }
}

}  // namespace

Minimum hooke_jeeves(Landscape& landscape, const Box& box, const Vec& start, double tolerance) {
  Minimum best{start, landscape.value(start), "iteration limit"};
  const double smallest_step = std::min(1e-2, std::sqrt(tolerance) / 10);
  double step = 1;
  Vec base = best.x;
  double base_value = best.value;
  for (int sweep = 0; sweep < kSweeps; ++sweep) {
    explore(landscape, box, step, best);
    // Measured from the last base, the pattern includes the last pattern move, so it follows
    // ridges.
    const Vec explored = best.x;
    Vec pattern = explored - base;
    while (try_point(landscape, box.clamp(best.x + pattern), best)) pattern *= 2;
    if (!(base_value - best.value > tolerance / 10)) step /= 2;
    base = explored;
    base_value = best.value;
    if (step < smallest_step) {
      best.stop_reason = "converged";
      break;
    }
  }
  return best;
}

}  // namespace simkrig::detail
