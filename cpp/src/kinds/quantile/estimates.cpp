#include "kinds/quantile/estimates.hpp"

#include <algorithm>
#include <cmath>

#include "fitting/noise_model.hpp"
#include "kinds/quantile/tail_mean.hpp"
#include "kinds/quantile/unbiased_quantile.hpp"
#include "support/checks.hpp"
#include "support/random.hpp"
#include "support/statistics.hpp"

namespace simkrig::detail {
namespace {

// A shorter section's quantile is nearly its mean, and overstates their correlation.
constexpr Index kShortestSection = 10;
// With fewer in a section's tail, the noise of its mean no longer falls as 1/n.
constexpr double kRunsInTail = 3;
// Each point's runs are dealt until they have made this many sections.
constexpr Index kSectionsDealt = 40;

/// From sorted runs.
using Estimator = std::function<double(const Vec&)>;

struct PointEstimates {
  Runs runs;
  /// Between the errors of each point's quantile and mean.
  Vec correlation;
  Indices sections;
};

Vec dealt(const Vector& sorted, Random& random) {
  return take_rows(to_vec(sorted), random.permutation(length(sorted)));
}

/// Wang and Ng's estimates, from each point's own runs.
PointEstimates sectioned(const Replications& replications, const QuantileOptions& options) {
  const Indices rank = label_rows(replications.x);
  const Index m = replications.x.rows();
  PointEstimates all{Runs::exact(replications.x, Mat::Zero(m, 2), replications.kinds), Vec(m),
                     Indices(m)};
  for (Index i = 0; i < m; ++i) {
    // Runs are dealt to sections at random, so a table sorted by its output does no harm.
    Random random(options.seed, rank[i]);
    try {
      const Sectioning s = sectioning(dealt(replications.runs[i], random), options.quantile,
                                      options.sections, options.measure);
      all.runs.y.row(i) << s.quantile, replications.mean[i];
      all.runs.noise.row(i) << s.quantile_variance,
          replications.variance[i] / replications.count[i];
      all.correlation[i] = s.correlation;
      all.sections[i] = s.sections;
    } catch (const Error& error) {
      fail(error.what(), " as at ", point_label(replications.x.row(i)),
           "; add runs, or ask for a quantile nearer the median");
    }
  }
  return all;
}

/// What one point's sections say of the errors of its estimates.
struct SectionSpread {
  /// Of the quantile and the mean.
  Eigen::Matrix2d covariance = Eigen::Matrix2d::Zero();
  /// The variance of ln s², over what it is for normal runs.
  double tail_weight = 0;
};

SectionSpread spread_of(const Vector& sorted, Index sections, const Estimator& estimate,
                        Random random) {
  const Index n = length(sorted);
  const Index deals = 1 + (kSectionsDealt - 1) / sections;
  const auto log_variance = [](const Vec& runs) {
    return std::log((runs.array() - runs.mean()).square().sum());
  };
  SectionSpread spread;
  Eigen::MatrixX2d errors(sections, 2);
  for (Index deal = 0; deal < deals; ++deal) {
    const Vec runs = dealt(sorted, random);
    for (Index s = 0; s < sections; ++s) {
      Vec section = runs.segment(s * n / sections, (s + 1) * n / sections - s * n / sections);
      std::sort(section.begin(), section.end());
      errors.row(s) << estimate(section), section.mean();
    }
    errors.rowwise() -= errors.row(0).eval();  // so that equal sections give exactly zero
    errors.rowwise() -= errors.colwise().mean().eval();
    spread.covariance += errors.transpose().lazyProduct(errors) /
                         static_cast<double>(deals * sections * (sections - 1));
    const Index half = n / 2;
    const double gap = log_variance(runs.head(half)) - log_variance(runs.tail(half));
    // A half of equal runs has no logarithm, and counts as normal.
    const bool varies = runs.head(half).minCoeff() < runs.head(half).maxCoeff() &&
                        runs.tail(half).minCoeff() < runs.tail(half).maxCoeff();
    spread.tail_weight +=
        (varies ? gap * gap / (2 * trigamma(static_cast<double>(half - 1) / 2)) : 1.0) /
        static_cast<double>(deals);
  }
  return spread;
}

Vec ratio_or_zero(const Vec& top, const Vec& bottom) {
  return (bottom.array() > 0).select(top.cwiseQuotient(bottom), 0.0);
}

/// A noise model takes its level from normal theory. This is right on average for any runs.
Vec smoothed_variance(const Runs& at, const Vec& variance, const Vec& freedom, Workers& workers) {
  const Vec smoothed =
      NoiseModel::fit(at.x, at.kinds, variance, freedom, workers).at(at.x, workers);
  return smoothed * (ratio_or_zero(variance, smoothed).dot(freedom) / freedom.sum());
}

Estimator unbiased_estimator(const Replications& replications, const QuantileOptions& options) {
  if (options.measure == Measure::cvar) {
    return [share = options.quantile](const Vec& runs) { return unbiased_tail_mean(runs, share); };
  }
  const UnbiasedQuantile quantile(options.quantile, replications.runs);
  return [quantile](const Vec& runs) { return quantile.of(runs); };
}

/// Replaces each point's own estimates by ones that draw on all the points.
void pool(PointEstimates& all, const Replications& replications, const QuantileOptions& options,
          Workers& workers) {
  const Estimator estimate = unbiased_estimator(replications, options);
  const Mat& x = replications.x;
  const Indices rank = label_rows(x);
  const double for_tail =
      options.measure == Measure::cvar ? kRunsInTail * shortest_section(options.quantile) : 0;
  const Index shortest = std::max(kShortestSection, static_cast<Index>(for_tail));
  Mat own(x.rows(), 3);
  Vec freedom(x.rows());
  double tail_weight = 0;
  for (Index i = 0; i < x.rows(); ++i) {
    workers.poll();
    const Vector& runs = replications.runs[i];
    const Index sections = std::clamp<Index>(length(runs) / shortest, 2, all.sections[i]);
    const SectionSpread spread = spread_of(runs, sections, estimate, Random(options.seed, rank[i]));
    all.runs.y(i, kOfQuantile) = estimate(to_vec(runs));
    own.row(i) << spread.covariance(0, 0), spread.covariance(1, 1), spread.covariance(0, 1);
    freedom[i] = static_cast<double>(sections - 1);
    tail_weight += spread.tail_weight / static_cast<double>(x.rows());
  }
  // The runs' variance is known far better than the quantile's, and their ratio depends only on
  // the distribution's shape, which tends to change slowly. Long tails make s² less certain; if
  // that were ignored, points whose runs happened to fall short would be trusted most.
  const Vec of_mean =
      smoothed_variance(all.runs, replications.variance,
                        (replications.count.array() - 1) / std::max(tail_weight, 1.0), workers)
          .cwiseQuotient(replications.count);
  // One far run raises a tail's mean and its variance together. That luck cancels in the ratio to
  // the point's own variance of the mean.
  const bool is_cvar = options.measure == Measure::cvar;
  const Vec seen = ratio_or_zero(own.col(0), is_cvar ? Vec(own.col(1)) : of_mean);
  Vec of_quantile = smoothed_variance(all.runs, seen, freedom, workers).cwiseProduct(of_mean);
  if (is_cvar) of_quantile *= ratio_or_zero(own.col(0), of_quantile).dot(freedom) / freedom.sum();
  all.runs.noise << of_quantile, of_mean;
  const double scale = std::sqrt(ratio_or_zero(own.col(0), of_quantile).dot(freedom) *
                                 ratio_or_zero(own.col(1), of_mean).dot(freedom));
  const Vec both = of_quantile.cwiseSqrt().cwiseProduct(of_mean.cwiseSqrt());
  all.correlation.setConstant(scale > 0 ? ratio_or_zero(own.col(2), both).dot(freedom) / scale : 0);
}

}  // namespace

Runs quantile_estimates(const Replications& replications, const QuantileOptions& options,
                        Workers& workers) {
  PointEstimates all = sectioned(replications, options);
  if (options.noise == NoiseEstimate::smoothed) pool(all, replications, options, workers);
  Runs& runs = all.runs;
  for (Index i = 0; i < runs.x.rows(); ++i) {
    const double covariance =
        std::clamp(all.correlation[i], -0.99, 0.99) * runs.noise.row(i).cwiseSqrt().prod();
    if (covariance != 0) {
      runs.noise_pairs.push_back({2 * i + kOfQuantile, 2 * i + kOfMean, covariance});
    }
  }
  return runs;
}

Vec noise_correlation(const Runs& estimates) {
  Vec correlation = Vec::Zero(estimates.x.rows());
  for (const auto& [first, second, covariance] : estimates.noise_pairs) {
    const Index i = first / 2;
    if (i == second / 2) correlation[i] = covariance / estimates.noise.row(i).cwiseSqrt().prod();
  }
  return correlation;
}

}  // namespace simkrig::detail
