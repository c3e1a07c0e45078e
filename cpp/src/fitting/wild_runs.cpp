#include "fitting/wild_runs.hpp"

#include <algorithm>
#include <cmath>
#include <iterator>

#include "fitting/stationary_plan.hpp"
#include "process/folds.hpp"
#include "support/checks.hpp"
#include "support/statistics.hpp"

namespace simkrig::detail {
namespace {

constexpr Index kFewestToScreen = 8;  // more than the inputs
constexpr Index kRunsAWildOne = 8;
constexpr Index kMostRounds = 4;
constexpr Index kMostRowsNamed = 20;
// In deviations, as the held-out runs measure them.
constexpr double kSuspect = 4.5;
constexpr double kWild = 7;
constexpr double kShoulder = 2.5;
// In ranges of the middle seven tenths of the outputs: a run so far out is a suspect in any case.
constexpr double kRemoteRun = 20;
// Times the largest standardised error of the runs that stay.
constexpr double kAboveLargest = 2;
// As shares of the others' spread: a smaller error does little harm, and a neighbour with a larger
// one is no shoulder.
constexpr double kMaterial = 0.3;
constexpr double kGross = 50;
// As shares of a run's error. A neighbour bears the run out if its own error is significant and
// over the first; or if it is over the second, since the fit is then poor all around.
constexpr double kLeastShoulder = 0.01;
constexpr double kRoughGround = 0.07;
constexpr Index kNearest = 3;
// Where the prediction already passes this share of the runs, a run may be the tip of a steep
// slope, and must lie so many times further out.
constexpr double kRising = 0.9;
constexpr double kOnSlope = 5;

Indices without(Index count, const Indices& some, const Indices& others = {}) {
  std::vector<bool> is_out(count, false);
  for (const Index row : some) is_out[row] = true;
  for (const Index row : others) is_out[row] = true;
  Indices rest;
  for (Index row = 0; row < count; ++row) {
    if (!is_out[row]) rest.push_back(row);
  }
  return rest;
}

HeldOut left_out(const ConditionedProcess& fitted, Workers& workers) {
  return fitted.cross_validate(label_rows(fitted.runs().x), 0, workers);
}

/// Places among the fit's rows, the most suspect first.
Indices suspects_of(const ConditionedProcess& screened, Workers& workers) {
  if (!screened.can_leave_one_out() || !has_something_to_estimate(screened.problem())) return {};
  Vec sizes = to_vec(left_out(screened, workers).standardised);
  // Wild runs shift all the other errors alike, and swell their deviation.
  sizes = (sizes.array() - order_statistic(to_vector(sizes), 0.5)).abs();
  const double usual = order_statistic(to_vector(sizes), 0.75) / two_sided_quantile(0.75, 0);
  Indices places;
  for (Index i = 0; i < sizes.size(); ++i) {
    if (sizes[i] > kSuspect * usual) places.push_back(i);
  }
  // Wild runs that lie side by side can predict each other.
  const Vec y = screened.runs().y;
  const double low = order_statistic(to_vector(y), 0.15);
  const double high = order_statistic(to_vector(y), 0.85);
  for (Index i = 0; i < y.size(); ++i) {
    const double beyond = std::max(y[i] - high, low - y[i]);
    if (!(high > low && beyond > kRemoteRun * (high - low))) continue;
    if (sizes[i] <= kSuspect * usual) places.push_back(i);
    sizes[i] = sizes.maxCoeff();
  }
  std::stable_sort(places.begin(), places.end(),
                   [&](Index a, Index b) { return sizes[a] > sizes[b]; });
  return places;
}

/// Judges suspects by a fit of the other runs, on that fit's modelled scale.
class Judge {
 public:
  Judge(const Runs& runs, const Indices& kept, const Indices& suspects,
        const ConditionedProcess& clean, Workers& workers)
      : runs_(runs), clean_(clean), error_(Vec::Zero(runs.x.rows())), size_(error_), mean_(error_) {
    const HeldOut held_out = left_out(clean, workers);
    const Vec errors = errors_in(held_out);
    for (Index i = 0; i < length(kept); ++i) {
      error_[kept[i]] = errors[i];
      size_[kept[i]] = std::abs(held_out.standardised[i]);
    }
    const Vector sizes = to_vector(take_rows(size_, kept));
    usual_ = std::max(order_statistic(sizes, 0.9) / two_sided_quantile(0.9, 0), 1.0);
    largest_ = order_statistic(sizes, 1);
    const TransformPtr warp = clean.runs().warp(0);
    Vec mean(length(suspects));
    Vec variance(length(suspects));
    clean.predict(take_rows(runs.x, suspects), 0, mean.data(), variance.data(), workers);
    for (Index s = 0; s < length(suspects); ++s) {
      const Index row = suspects[s];
      mean_[row] = mean[s];
      error_[row] = warp->forward(runs.y(row, 0)) + warp->run_offset() - mean[s];
      size_[row] = std::abs(error_[row]) /
                   std::sqrt(variance[s] + clean.nugget(0) + runs.noise(row, 0) + 1e-300);
    }
    seen_ = kept;
    seen_.insert(seen_.end(), suspects.begin(), suspects.end());
    place_runs();
  }

  bool is_wild(Index row) const { return stands_out(row) && !is_borne_out(row); }

 private:
  bool is_on_slope(Index row) const {
    const auto others = clean_.runs().y.array();
    const auto passed =
        error_[row] > 0 ? (others <= mean_[row]).count() : (others >= mean_[row]).count();
    return static_cast<double>(passed) >= kRising * static_cast<double>(others.size());
  }

  bool stands_out(Index row) const {
    const double bar =
        std::max(kWild * usual_, kAboveLargest * largest_) * (is_on_slope(row) ? kOnSlope : 1);
    return size_[row] > bar && std::abs(error_[row]) > kMaterial * clean_.output_scale(0);
  }

  /// A peak has its own ranges, so the fit's only set the idle inputs aside.
  void place_runs() {
    const InputMap& inputs = clean_.problem().inputs();
    Vec weight = stationary_of(clean_).theta().array().pow(0.25);
    weight = weight.cwiseMax(0.2 * weight.maxCoeff());
    sites_ = weight.asDiagonal() *
             inputs.sites(runs_.x, {0}).dense().leftCols(inputs.size()).transpose();
  }

  /// A true peak has shoulders: neighbours that are missed the same way, but by less.
  bool is_borne_out(Index row) const {
    const Vec distance = (sites_.colwise() - sites_.col(row)).colwise().squaredNorm();
    Indices near;
    std::copy_if(seen_.begin(), seen_.end(), std::back_inserter(near),
                 [&](Index other) { return distance[other] > 0; });
    const auto end = near.begin() + std::min(kNearest, length(near));
    std::partial_sort(near.begin(), end, near.end(),
                      [&](Index a, Index b) { return distance[a] < distance[b]; });
    return std::any_of(near.begin(), end, [&](Index other) {
      const double share = error_[other] / error_[row];
      if (std::abs(error_[other]) > kGross * clean_.output_scale(0)) return false;
      return (size_[other] > kShoulder * usual_ && share > kLeastShoulder) ||
             (std::abs(share) > kRoughGround && !stands_out(other));
    });
  }

  const Runs& runs_;
  const ConditionedProcess& clean_;
  /// For each row, as predicted without it: the error, its size in deviations, and the prediction.
  Vec error_;
  Vec size_;
  Vec mean_;
  /// The rows that have those.
  Indices seen_;
  Mat sites_;
  double usual_ = 1;
  double largest_ = 0;
};

}  // namespace

FitResult fit_without_wild_runs(const Runs& runs, const FitRuns& screen, const FitRuns& fit,
                                Workers& workers) {
  const Index n = runs.x.rows();
  Indices wild;
  std::optional<FitResult> result;
  Index evaluations = 0;
  const auto counted = [&evaluations](FitResult own) {
    evaluations += own.report.evaluations;
    return own;
  };
  for (Index round = 0; round < kMostRounds && n >= runs.x.cols() + kFewestToScreen; ++round) {
    const Indices rest = without(n, wild);
    Indices suspects =
        take(rest, suspects_of(*counted(screen(runs.with_rows(rest))).process, workers));
    suspects.resize(std::min(length(suspects), n / kRunsAWildOne - length(wild)));
    // Those that are cleared go back in, and may then bear out the others.
    while (!suspects.empty()) {
      const Indices kept = without(n, wild, suspects);
      FitResult clean = counted(fit(runs.with_rows(kept)));
      if (!clean.process->can_leave_one_out() ||
          !has_something_to_estimate(clean.process->problem())) {
        suspects.clear();
        break;
      }
      const Judge judge(runs, kept, suspects, *clean.process, workers);
      const auto cleared = std::stable_partition(suspects.begin(), suspects.end(),
                                                 [&](Index row) { return judge.is_wild(row); });
      if (cleared == suspects.end()) {
        result = std::move(clean);
        break;
      }
      suspects.erase(cleared, suspects.end());
    }
    if (suspects.empty()) break;
    wild.insert(wild.end(), suspects.begin(), suspects.end());
  }
  if (!result) result = counted(fit(runs));
  result->report.evaluations = result->report.evaluations > 0 ? evaluations : 0;
  std::sort(wild.begin(), wild.end());
  result->report.outliers = std::move(wild);
  return *result;
}

void report_wild_runs(const Indices& rows, Report& report) {
  report.outliers = rows;
  if (rows.empty()) return;
  std::vector<std::string> each;
  for (const Index row : rows) each.push_back(concat("row ", row));
  const bool is_one = rows.size() == 1;
  const std::string named = listed(each, kMostRowsNamed);
  report.choices.push_back(concat(named, is_one ? " was" : " were", " left out as wild"));
  report.warnings.push_back(concat(
      named, is_one ? " lies" : " lie", " far from what all the other runs predict, and ",
      is_one ? "was" : "were", " left out; if that is the true response, the model misses it"));
}

}  // namespace simkrig::detail
