#include "fitting/slope_noise.hpp"

#include <cmath>

#include "fitting/scrutiny.hpp"
#include "fitting/stationary_plan.hpp"
#include "simkrig/limits.hpp"
#include "support/checks.hpp"
#include "support/statistics.hpp"

namespace simkrig::detail {
namespace {

// As shares of the slopes' own size. The first is too little for a second fit to be tried; with the
// second, they are more likely wrong than noisy.
constexpr double kSlightSlopeNoise = 1e-3;
constexpr double kGrossSlopeNoise = 0.6;
// Of the steepest input's slopes: lesser ones may well be all rounding.
constexpr double kMaterialSlopes = 0.05;
// In log-likelihood, with 1 for each noisy input. Noise also stands in for detail that the runs are
// too few to resolve, and slight noise for a rougher kernel, so it pays for each slope too.
constexpr double kPriceOfSlopeNoise = 3;
constexpr double kPlainSlopeNoise = 0.03;
constexpr double kPriceASlope = 0.1;
constexpr double kPriceASlopeIfSlight = 0.15;
// Of each input's range, and of its slopes' size: an exact slope this near to another adds nothing
// but rounding, and would drive the kernel to shorter ranges.
constexpr double kEchoDistance = 1e-5;
constexpr double kEchoSlope = 1e-3;
constexpr double kScreeningTolerance = 0.3;
constexpr Index kScreenedObservations = 300;

/// Sums of squares over each scaled input's slopes: of their noise, and of themselves.
struct SlopeSizes {
  SlopeSizes(const Dataset& data, const Vec& nuggets) : noise(Vec::Zero(data.numbers)), own(noise) {
    for (Index o = 0; o < data.size(); ++o) {
      if (data.direction(o) < 0) continue;
      noise[data.direction(o)] += nuggets[data.output(o)] * data.nugget_weight[o];
      own[data.direction(o)] += data.y(o, 0) * data.y(o, 0);
    }
    own = own.cwiseMax(noise);
  }

  /// The noise's deviation over the slopes' root mean square.
  double share() const { return noise.sum() > 0 ? std::sqrt(noise.sum() / own.sum()) : 0; }
  Index count_over(double least) const {
    return (noise.array() > least * least * own.array()).count();
  }

  Vec noise;
  Vec own;
};

SlopeSizes sizes_at(const Dataset& data, const SearchPlan& plan, const Vec& packed,
                    Workers& workers) {
  return {data, Scrutiny(data, plan, packed, workers).nuggets()};
}

bool have_conflicting_slopes(const Runs& runs) {
  for (const Indices& rows : group_by(label_rows(runs.x))) {
    const Eigen::ArrayXXd own = take_rows(runs.slopes.given, rows);
    const auto high = own.isNaN().select(-HUGE_VAL, own).colwise().maxCoeff();
    if ((own.isNaN().select(HUGE_VAL, own).colwise().minCoeff() < high).any()) return true;
  }
  return false;
}

/// By their inputs, so that no choice depends on the order of the rows.
Indices sorted_rows(const Mat& x) {
  Indices sorted;
  for (const Indices& rows : group_by(label_rows(x))) {
    sorted.insert(sorted.end(), rows.begin(), rows.end());
  }
  return sorted;
}

/// By one kernel on the plain scales, and on a sample.
bool may_have_slope_noise(const Problem& problem, const ProcessOptions& options, Workers& workers) {
  if (!has_something_to_estimate(problem)) return false;
  const Dataset& all = problem.data();
  const Index count = std::max(kScreenedObservations, 6 * (all.inputs() + 1));
  const Dataset data = all.size() > count ? all.subset(random_subset(all, count)) : all;
  SearchPlan plan = stationary_plan(problem, options, Kernel::gaussian_anova);
  plan.extra_starts.clear();
  const SearchOutcome outcome = search(data, plan, kScreeningTolerance, workers);
  return sizes_at(data, plan, outcome.packed, workers).share() > kSlightSlopeNoise;
}

}  // namespace

void drop_echoes(Runs& runs) {
  RunSlopes& slopes = runs.slopes;
  if (slopes.exact_count() == 0) return;
  Mat x = runs.x;
  Vec reach(x.cols());
  for (Index j = 0; j < x.cols(); ++j) {
    if (runs.kinds.is_log(j)) x.col(j) = x.col(j).array().log();
    const double range = x.col(j).maxCoeff() - x.col(j).minCoeff();
    reach[j] = runs.kinds.is_category(j) ? 0 : kEchoDistance * range;
  }
  const Mat sizes = slopes.given.array().isNaN().select(0.0, slopes.given.cwiseAbs());
  const Vec slack = kEchoSlope * sizes.colwise().mean().transpose();
  const Indices sorted = sorted_rows(runs.x);
  for (Index a = 0; a < length(sorted); ++a) {
    for (Index b = a + 1; b < length(sorted); ++b) {
      const Index kept = sorted[a];
      const Index other = sorted[b];
      if (x(other, 0) - x(kept, 0) > reach[0]) break;
      const auto apart = (x.row(other) - x.row(kept)).transpose().array().abs();
      if ((apart > reach.array()).any() || (apart == 0).all()) continue;
      for (Index j = 0; j < x.cols(); ++j) {
        const double miss = std::abs(slopes.given(other, j) - slopes.given(kept, j));
        if (miss <= slack[j] && slopes.is_exact(kept, j)) slopes.given(other, j) = NAN;
      }
    }
  }
}

std::optional<std::string> limit_slopes(Runs& runs, Approximation approximation) {
  if (runs.slopes.empty() || approximation == Approximation::exact) return std::nullopt;
  const Index room = limits::kAutomaticExactPoints - runs.x.rows();
  if (approximation == Approximation::vecchia || room < runs.x.cols()) {
    fail("the Vecchia approximation, which is the default from about ",
         limits::kAutomaticExactPoints,
         " runs, takes no gradients; leave them out, or give approximation=\"exact\"");
  }
  const Index given = runs.slopes.count();
  if (given <= room) return std::nullopt;
  const Indices sorted = sorted_rows(runs.x);
  runs.slopes.thin(take(sorted, spread_order(length(sorted))), room);
  return concat("only ", runs.slopes.count(), " of the ", given,
                " slopes are used, to keep within ", limits::kAutomaticExactPoints,
                " observations; approximation=\"exact\" uses them all");
}

Candidate choose_slope_noise(const Runs& runs, const ProblemOptions& layout,
                             const ProcessOptions& options,
                             const std::function<Candidate(const Runs&)>& fit, Workers& workers) {
  if (runs.slopes.empty() || runs.slopes.noise != RunSlopes::Noise::open ||
      !is_left_to_data(options)) {
    return fit(runs);
  }
  Runs noisy_runs = runs;
  noisy_runs.slopes.noise = RunSlopes::Noise::estimated;
  if (have_conflicting_slopes(runs)) return fit(noisy_runs);
  Candidate exact = fit(runs);
  if (!may_have_slope_noise(Problem(noisy_runs, layout), options, workers)) return exact;
  Candidate noisy = fit(noisy_runs);
  exact.searched.outcome.evaluations = noisy.searched.outcome.evaluations +=
      exact.searched.outcome.evaluations;
  const SearchedPlan& found = noisy.searched;
  const SlopeSizes sizes =
      sizes_at(noisy.problem->data(), found.plan, found.outcome.packed, workers);
  const double each = sizes.share() < kPlainSlopeNoise ? kPriceASlopeIfSlight : kPriceASlope;
  const double price = kPriceOfSlopeNoise +
                       static_cast<double>(sizes.count_over(kSlightSlopeNoise)) +
                       each * static_cast<double>(runs.slopes.count());
  return noisy.score() + price < exact.score() ? noisy : exact;
}

void report_slope_noise(const ConditionedProcess& fitted, const Names& names, Report& report) {
  const Dataset& data = fitted.problem().data();
  if (!data.has_slopes) return;
  const SlopeSizes sizes(data, fitted.hyperparameters().nugget * fitted.hyperparameters().variance);
  if (sizes.share() == 0) return;
  const std::string size =
      sizes.share() < 0.01 ? "under 1" : to_text(std::round(100 * sizes.share()));
  report.choices.push_back(concat("the gradients look noisy or rough, by ", size,
                                  "% of their size, so the model smooths them"));
  std::vector<std::string> wrong;
  for (Index j = 0; j < data.numbers; ++j) {
    if (sizes.noise[j] > kGrossSlopeNoise * kGrossSlopeNoise * sizes.own[j] &&
        sizes.own[j] > kMaterialSlopes * kMaterialSlopes * sizes.own.maxCoeff()) {
      wrong.push_back(input_name(names, fitted.problem().inputs()[j].column));
    }
  }
  if (wrong.empty()) return;
  report.warnings.push_back(concat("the slopes in ", listed(wrong, 8),
                                   " disagree with the values, and count for little; check their "
                                   "signs, their units and the order of the columns"));
}

}  // namespace simkrig::detail
