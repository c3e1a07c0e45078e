#include "kinds/quantile/tail_mean.hpp"

#include <algorithm>
#include <cmath>

namespace simkrig::detail {

double tail_mean(const Vec& sorted, double share) {
  if (share < 0.5) return -tail_mean(-sorted.reverse(), 1 - share);
  const Index n = sorted.size();
  const double mass = (1 - share) * static_cast<double>(n);
  const Index whole = std::min(static_cast<Index>(mass), n - 1);
  const double edge = sorted[n - 1 - whole];
  return edge + (sorted.tail(whole).array() - edge).sum() / mass;
}

// Runs from below α stray into the sample's tail, which lowers its mean by α Q′(α)/2n. The gap
// after rank k has the mean Q′(k/n)/n.
double unbiased_tail_mean(const Vec& sorted, double share) {
  if (share < 0.5) return -unbiased_tail_mean(-sorted.reverse(), 1 - share);
  const auto n = static_cast<double>(sorted.size());
  const auto gap = [&](double rank) {
    const auto k = static_cast<Index>(std::clamp(rank, 1.0, n - 1));
    return sorted[k] - sorted[k - 1];
  };
  const double rank = std::floor(share * n);
  const double past = share * n - rank;
  return tail_mean(sorted, share) + share / 2 * ((1 - past) * gap(rank) + past * gap(rank + 1));
}

Vec tail_excess(const Vec& runs, double quantile, double share) {
  const Vec beyond = runs.array() - quantile;
  return share < 0.5 ? Vec(beyond.cwiseMin(0.0)) : Vec(beyond.cwiseMax(0.0));
}

}  // namespace simkrig::detail
