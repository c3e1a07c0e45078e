// Wang and Ng's (4) and (7), with each section weighted by its size.
#include <algorithm>
#include <cmath>

#include "kinds/quantile/estimates.hpp"
#include "kinds/quantile/tail_mean.hpp"
#include "simkrig/quantile.hpp"
#include "support/checks.hpp"
#include "support/statistics.hpp"

namespace simkrig {

double detail::shortest_section(double quantile) {
  return std::ceil((1 - 1e-12) / std::min(quantile, 1 - quantile));
}

Sectioning sectioning(const View& runs, double quantile, Index sections, Measure measure) {
  using namespace detail;
  check_share("quantile", quantile);
  if (sections < 2) fail("sections must be at least 2, not ", sections);
  const Vec values = checked_column("runs", runs, runs.rows());
  const Index n = values.size();
  const double shortest = shortest_section(quantile);  // and a variance takes two sections
  if (static_cast<double>(n) < 2 * shortest) {
    fail("the ", quantile, " quantile needs at least ", 2 * shortest, " runs at a point, not ", n);
  }
  const Index count = std::min(sections, n / static_cast<Index>(shortest));
  const auto estimate_from = [&](Vec some) {
    if (measure == Measure::quantile) return order_statistic(to_vector(some), quantile);
    std::sort(some.begin(), some.end());
    return tail_mean(some, quantile);
  };
  const double estimate = estimate_from(values);
  const double mean = values.mean();
  Mat errors(count, 2);
  for (Index s = 0; s < count; ++s) {
    const Vec section = values.segment(s * n / count, (s + 1) * n / count - s * n / count);
    errors.row(s) << estimate_from(section) - estimate, section.mean() - mean;
    errors.row(s) *=
        std::sqrt(static_cast<double>(section.size()) / static_cast<double>(n * (count - 1)));
  }
  const double correlation = errors.col(0).stableNormalized().dot(errors.col(1).stableNormalized());
  return {
      estimate,
      errors.col(0).squaredNorm(),
      mean,
      (values.array() - mean).square().sum() / static_cast<double>(n) / static_cast<double>(n - 1),
      std::clamp(correlation, -1.0, 1.0),
      count};
}

}  // namespace simkrig
