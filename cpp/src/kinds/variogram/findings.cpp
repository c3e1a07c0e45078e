#include "kinds/variogram/findings.hpp"

#include <algorithm>
#include <cmath>

#include "process/exact.hpp"
#include "support/statistics.hpp"

namespace simkrig::detail {
namespace {

// Of the usual choice's held-out error.
constexpr double kWorthwhileShare = 0.85;
constexpr Index kMostHeldOut = 600;
// Ranges that differ by less give nearly the same distance; by more, they cannot be of one unit.
constexpr double kLeastAspect = 1.5;
constexpr double kMostAspect = 1000;
// The papers' designs have fewer lags than this, and too few pairs to tell weights apart.
constexpr Index kManyLags = 25;

/// The residuals' variogram, in one measure of distance.
struct Lags {
  Vec divisors;
  EmpiricalVariogram empirical;
  double variance;
};

Lags lags_of(const Problem& problem, const VariogramOptions& options, bool is_scaled,
             Workers& workers) {
  const InputMap& inputs = problem.inputs();
  const Dataset& data = problem.data();
  Vec divisors = Vec::Ones(inputs.n_inputs());
  Mat x = Mat::Zero(data.size(), std::max<Index>(inputs.size(), 1));
  for (Index j = 0; j < inputs.size(); ++j) {
    if (is_scaled) divisors[inputs[j].column] = inputs[j].span;
    x.col(j) = data.sites.row(j) * (is_scaled ? 1.0 : inputs[j].span);
  }
  Vec residual = problem.scale(0) * (data.y - data.basis * (data.basis.transpose() * data.y));
  if (problem.is_explained_by_trend()) residual.setZero();
  return {divisors, empirical_variogram(x, residual, options, workers.nested()),
          residual.squaredNorm() / degrees_of_freedom(data, Objective::reml)};
}

Findings findings_from(const Lags& lags, const VariogramOptions& options) {
  const EmpiricalVariogram& empirical = lags.empirical;
  Findings findings{{},
                    lags.divisors,
                    Record::object({{"lag", empirical.lag},
                                    {"semivariance", empirical.semivariance},
                                    {"pairs", empirical.pairs}})};
  if (options.variogram == Variogram::nugget) {
    findings.curve = {Variogram::nugget, options.nugget.value_or(lags.variance)};
    findings.curve.evaluations = options.nugget ? 0 : 1;
    return findings;
  }
  findings.curve = VariogramCurve::fit(empirical, options);
  if (!options.nugget && findings.curve.nugget == 0 && !empirical.lag.empty() &&
      empirical.lag.front() == 0) {
    VariogramOptions repeats = options;  // repeated points show noise that the curve missed
    repeats.nugget = empirical.semivariance.front();
    findings.curve = VariogramCurve::fit(empirical, repeats);
  }
  return findings;
}

/// Infinite if it cannot be had.
double held_out_error(const Problem& sample, const Findings& findings, Workers& workers) {
  try {
    const auto problem = std::make_shared<const Problem>(
        sample.with_noise(Vec::Constant(sample.runs().x.rows(), findings.curve.nugget)));
    const ExactProcess process(problem, hyperparameters_for(*problem, findings), {},
                               ExactProcess::Jitter::least, workers);
    return errors_in(process.cross_validate(label_rows(problem->runs().x), 0, workers))
        .stableNorm();
  } catch (const Cancelled&) {
    throw;
  } catch (const Error&) {
    return HUGE_VAL;
  }
}

}  // namespace

Findings examine(const Problem& problem, const VariogramOptions& options, Workers& workers) {
  const Vec spans = problem.inputs().spans();
  const bool is_open = options.distance == Distance::automatic && spans.size() > 1 &&
                       !options.slope && !options.range && !options.max_lag;
  const double aspect = is_open ? spans.maxCoeff() / spans.minCoeff() : 1;
  std::vector<Findings> candidates;
  const auto add = [&](bool is_scaled, const std::vector<std::string>& choices) {
    Lags lags = lags_of(problem, options, is_scaled, workers);
    candidates.emplace_back(findings_from(lags, options)).choices = choices;
    if (options.bins != LagOptions::kAutomatic || !lags.empirical.is_exact ||
        length(lags.empirical.lag) < kManyLags) {
      return;
    }
    lags.empirical.is_exact = false;  // which weighs them as bins
    candidates.emplace_back(findings_from(lags, options)).choices = choices;
    candidates.back().choices.emplace_back("the curve follows the short lags most closely");
  };
  add(is_open || options.distance == Distance::scaled, {});
  if (aspect > kLeastAspect && aspect < kMostAspect) {
    add(false, {"distances are in the inputs' own units"});
  }
  if (candidates.size() == 1 || options.variogram == Variogram::nugget) return candidates.front();
  const Index count = std::max(kMostHeldOut, 5 * problem.trend().n_terms());
  const Problem sample =
      problem.with_rows(take(problem.rows_of_observations(), random_subset(problem.data(), count)));
  const Findings* best = &candidates.front();
  double bar = kWorthwhileShare * held_out_error(sample, *best, workers);
  for (Index c = 1; c < length(candidates); ++c) {
    if (const double error = held_out_error(sample, candidates[c], workers); error < bar) {
      bar = error;
      best = &candidates[c];
    }
  }
  return *best;
}

Hyperparameters hyperparameters_for(const Problem& problem, const Findings& findings) {
  const InputMap& inputs = problem.inputs();
  const VariogramCurve& curve = findings.curve;
  const RadialSlices slices(inputs.size());
  Vec parameters = Vec::Zero(slices.all.size);
  auto log_theta = slices.log_theta.of(parameters);
  for (Index j = 0; j < inputs.size(); ++j) {
    log_theta[j] = 2 * std::log(inputs[j].span / findings.divisors[inputs[j].column] / curve.range);
  }
  double height = curve.height;
  if (curve.variogram == Variogram::linear && inputs.size() > 0) {
    // The unit of length moves into the height.
    const double longest = log_theta.maxCoeff();
    log_theta.array() -= longest;
    height *= std::exp(longest / 2);
  }
  const bool is_flat = height == 0 && curve.nugget > 0;
  const double variance = (is_flat ? curve.nugget : height) / problem.scale(0) / problem.scale(0);
  const auto profile = height > 0 ? curve.profile() : Radial::Profile::linear;
  return {std::make_shared<Radial>(is_flat ? Radial::Profile::zero : profile, parameters),
          std::max(variance, kLeastVariance), Vec::Zero(1)};
}

}  // namespace simkrig::detail
