// Probit classification by expectation propagation (Rasmussen and Williams, 3.6). It leaves a
// value and a noise variance for each run, to which the ordinary process is then fitted.
#include "optimise/success.hpp"

#include <algorithm>

#include "covariance/stationary.hpp"
#include "process/exact.hpp"
#include "support/statistics.hpp"

namespace simkrig::detail {
namespace {

constexpr Index kMostOfEachClass = 100;
constexpr int kPropagations = 4;
// The latent noise: of a sharp edge, and of runs that fail at random.
constexpr double kSharpEdge = 1e-8;
constexpr double kRandomFailures = 1;
// The chance's power. Where the best lies on the edge, about a third of the runs near it then fail;
// with 3 it is most of them, and with 25 the edge is reached too slowly.
constexpr double kCaution = 8;
// One step in so many has no such caution, lest a few failures by chance fence off the best.
constexpr Index kBoldTurn = 5;
constexpr double kLeastPrecision = 1e-6;

struct Sites {
  Vec precision;
  /// The precision times the value.
  Vec pull;
  /// Σ ln P(each run's outcome | the others).
  double fit = 0;
};

/// `covariance` is the prior's, and `signs` are 1 for a success and −1 for a failure.
Sites propagate(Mat covariance, double prior_mean, const Vec& signs, double noise) {
  const Index n = signs.size();
  Sites sites{Vec::Zero(n), Vec::Zero(n)};
  Vec mean = Vec::Constant(n, prior_mean);
  for (int sweep = 0; sweep < kPropagations; ++sweep) {
    sites.fit = 0;
    for (Index i = 0; i < n; ++i) {
      const double variance = 1 / (1 / covariance(i, i) - sites.precision[i]);
      if (!(variance > 0)) continue;
      const double centre = variance * (mean[i] / covariance(i, i) - sites.pull[i]);
      const LogGain chance = log_chance(0, HUGE_VAL, signs[i] * centre, variance + noise);
      sites.fit += chance.value;
      const double slope = signs[i] * chance.by_mean;
      const double bend = std::clamp(slope * slope - 2 * chance.by_variance, 0.0, 0.999 / variance);
      const double more = bend / (1 - variance * bend) - sites.precision[i];
      const double further = (slope + centre * bend) / (1 - variance * bend) - sites.pull[i];
      sites.precision[i] += more;
      sites.pull[i] += further;
      if (std::abs(more) * covariance(i, i) < 1e-6 && std::abs(further) < 1e-6) continue;
      const Vec column = covariance.col(i);
      const double damping = 1 + more * column[i];
      mean += (further - more * mean[i]) / damping * column;
      covariance.noalias() -= (more / damping * column) * column.transpose();
    }
  }
  return sites;
}

/// If they are too many: those nearest to the other class, and some of the rest.
Mat telling(const Region& region, const Mat& own, const Mat& others) {
  if (own.rows() <= kMostOfEachClass) return own;
  const Index stride = 1 + others.rows() / 1000;
  Vec gaps = Vec::Constant(own.rows(), HUGE_VAL);
  for (Index i = others.rows() - 1; i >= 0; i -= stride) {
    gaps = gaps.cwiseMin(region.distances(own, others.row(i)));
  }
  const Indices order = rising_order(gaps);
  const Index half = kMostOfEachClass / 2;
  Indices rows(order.begin(), order.begin() + half);
  for (Index i = 0; i < half; ++i) rows.push_back(order[half + i * (own.rows() - half) / half]);
  return take_rows(own, rows);
}

struct Latent {
  CovariancePtr covariance;
  double noise = 0;
  double mean = 0;
  Sites sites{Vec(), Vec(), -HUGE_VAL};
};

/// `usual` is the normal quantile of the share of runs that succeed.
Latent likeliest_latent(const InputMap& inputs, const Mat& x, const Vec& signs, double usual,
                        Workers& workers) {
  const Panels panels = inputs.sites(x, {0});
  const Index d = inputs.size();
  Latent best;
  const auto attempt = [&](Kernel kernel, double theta_times_d, double noise, double mean) {
    workers.poll();
    const KernelSlices slices(kernel, d);
    Vec parameters(slices.all.size);
    slices.log_theta.of(parameters).setConstant(std::log(theta_times_d / static_cast<double>(d)));
    slices.log_interaction.of(parameters).setConstant(std::log(0.2));
    const auto covariance =
        std::make_shared<Stationary>(kernel, d, parameters, Vec(), inputs.nominal());
    Sites sites =
        propagate(cross_covariance(*covariance, panels, panels).dense(), mean, signs, noise);
    if (!best.covariance || sites.fit > best.sites.fit)
      best = {covariance, noise, mean, std::move(sites)};
  };
  // A long range holds a constant by itself.
  attempt(Kernel::matern52, 1, kSharpEdge, 0);
  attempt(Kernel::matern52, 8, kSharpEdge, 0);
  attempt(Kernel::matern52, 60, kSharpEdge, usual * std::sqrt(1 + kSharpEdge));
  attempt(Kernel::matern52_anova, 5, kSharpEdge, 0);
  attempt(Kernel::matern52, 1, kRandomFailures, usual * std::sqrt(1 + kRandomFailures));
  return best;
}

}  // namespace

Chance chance_of_success(const Region& region, const Mat& worked, const Mat& failed,
                         Workers& workers) {
  const Mat good = telling(region, worked, failed);
  const Mat x = stack_rows(good, telling(region, failed, worked));
  Vec signs = -Vec::Ones(x.rows());
  signs.head(good.rows()).setOnes();
  const InputMap inputs =
      InputMap::fit(stack_rows(region.box().lower.transpose(), region.box().upper.transpose()),
                    region.kinds(), InputMap::Rule::all);
  const double usual = normal_quantile((static_cast<double>(worked.rows()) + 1) /
                                       static_cast<double>(worked.rows() + failed.rows() + 2));

  const Latent best = likeliest_latent(inputs, x, signs, usual, workers);

  const Vec precision = best.sites.precision.cwiseMax(kLeastPrecision);
  Runs runs = Runs::exact(x, best.sites.pull.cwiseQuotient(precision), region.kinds());
  runs.noise = precision.cwiseInverse();
  const auto problem = std::make_shared<const Problem>(
      std::move(runs), ProblemOptions{Trend::known(best.mean)}, inputs);
  const Hyperparameters hyperparameters{best.covariance, std::pow(problem->scale(0), -2),
                                        Vec::Zero(1)};
  const PredictorPtr latent = std::make_shared<ExactProcess>(
      problem, hyperparameters, EstimationMethod{}, ExactProcess::Jitter::least, workers);
  const bool is_bold =
      best.noise == kRandomFailures || (worked.rows() + failed.rows()) % kBoldTurn == 0;
  return {
      {latent, latent, identity_transform(), {}, best.noise}, 0, HUGE_VAL, is_bold ? 1 : kCaution};
}

}  // namespace simkrig::detail
