// At each point, the estimate's standardised error is c times the mean's, plus √(1 − c²) times a
// rest. The means' errors are correlated between points, and so are the rests; written so, the
// whole matrix is a valid covariance.
#include "kinds/quantile/common_noise.hpp"

#include <cmath>

#include "kinds/quantile/tail_mean.hpp"
#include "support/statistics.hpp"

namespace simkrig::detail {
namespace {

// The deviations are only estimates. With noise shared in full, the fit would take their errors for
// a way to cancel it.
constexpr double kTrusted = 0.97;

/// To first order, an estimate's error is the mean of a function of each run. This gives that
/// function, up to a factor, less the part that is linear in the run.
Vec rest_of_influence(const Vec& runs, const QuantileOptions& options) {
  const double quantile = order_statistic(to_vector(runs), options.quantile);
  Vec influence = options.measure == Measure::cvar ? tail_excess(runs, quantile, options.quantile)
                                                   : Vec((runs.array() > quantile).cast<double>());
  influence.array() -= influence.mean();
  const Vec direction = Vec(runs.array() - runs.mean()).stableNormalized();
  return (influence - direction * direction.dot(influence)).stableNormalized();
}

Mat correlation_of_rests(const Table& table, const InputKinds& kinds,
                         const QuantileOptions& options) {
  const Vec y = transformed(table.y, {transform_for(options.transform)});
  Vec rests(y.size());
  for (const Indices& rows : rows_by_point(table.x)) {
    const Vec own = rest_of_influence(take_rows(y, rows), options);
    for (Index i = 0; i < own.size(); ++i) rests[rows[i]] = own[i];
  }
  return Replications::from({table.x, rests, {}, {}, table.replication}, kinds,
                            identity_transform(), true)
      .correlation;
}

}  // namespace

void add_common_noise(Runs& estimates, const Replications& replications, const Table& table,
                      const QuantileOptions& options) {
  const Mat& of_means = replications.correlation;
  const Mat of_rests = correlation_of_rests(table, replications.kinds, options);
  const Mat deviation = estimates.noise.cwiseSqrt();
  const Vec c = noise_correlation(estimates);
  const Vec rest = (1 - c.array().square()).sqrt();
  const auto add = [&](Index i, Index g, Index j, Index h, double correlation) {
    const double covariance = kTrusted * correlation * deviation(i, g) * deviation(j, h);
    if (covariance != 0) estimates.noise_pairs.push_back({2 * i + g, 2 * j + h, covariance});
  };
  for (Index i = 0; i < c.size(); ++i) {
    for (Index j = 0; j < i; ++j) {
      add(i, kOfQuantile, j, kOfQuantile,
          c[i] * c[j] * of_means(i, j) + rest[i] * rest[j] * of_rests(i, j));
      if (!options.joint) continue;
      add(i, kOfQuantile, j, kOfMean, c[i] * of_means(i, j));
      add(i, kOfMean, j, kOfQuantile, c[j] * of_means(i, j));
      add(i, kOfMean, j, kOfMean, of_means(i, j));
    }
  }
}

}  // namespace simkrig::detail
