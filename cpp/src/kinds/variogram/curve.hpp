#pragma once

#include "covariance/radial.hpp"
#include "simkrig/variogram.hpp"

namespace simkrig::detail {

/// γ(h) = nugget + height · shape(h / range), where a linear variogram's range is 1.
struct VariogramCurve {
  Variogram variogram = Variogram::linear;
  double nugget = 0;
  double height = 0;
  double range = 1;
  /// The least-squares fits that it took to find.
  Index evaluations = 0;
  /// "lower" or "upper", if the range ended on that bound of its search.
  const char* range_bound = nullptr;

  /// Least squares with no negative parameter. Exact lags count equally, as in van Beers and
  /// Kleijnen; a bin counts by its pairs over its squared lag, so the short lags that decide the
  /// weights are fitted best.
  static VariogramCurve fit(const EmpiricalVariogram& empirical, const VariogramOptions& options);

  Radial::Profile profile() const;
  Vec shape(const Vec& lags) const;
};

}  // namespace simkrig::detail
