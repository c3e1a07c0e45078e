#include "trust/calibration.hpp"

#include <algorithm>
#include <cmath>
#include <map>

#include "process/folds.hpp"
#include "support/statistics.hpp"

namespace simkrig::detail {
namespace {

using Design = Layout::Design;

// The deviation is made to agree with the interval of this probability.
constexpr double kMatchedLevel = 0.9;
// Heavier tails would shrink the inner intervals, once that one is matched.
constexpr double kLeastFreedom = 8;
constexpr Index kFewestToCalibrate = 9;
constexpr double kAllowance = 0.6;
constexpr double kSmoothAllowance = 1.3;
// Learnt scales were fitted to the held-out runs too: this, times their parameters for each run.
constexpr double kAllowanceForScales = 4;
constexpr double kLargestOffAxes = 1.2;
constexpr Index kGridProbes = 64;
constexpr double kLargestOnGrid = 1.5;
constexpr double kLeastShareOnGrid = 0.13;

double normal_factor() { return IntervalWidth{}.factor(kMatchedLevel); }

double root_mean_square(const Vector& values) {
  return values.empty() ? 0 : to_vec(values).norm() / std::sqrt(values.size());
}

/// Student's allowance for the estimated parameters.
double student_factor(const Evidence& evidence) {
  return evidence.fitted().interval_width(evidence.output()).factor(kMatchedLevel) /
         normal_factor();
}

// A deterministic simulation is no draw from the chosen process, so the likelihood's variance can
// be far off. The held-out errors say by how much. They were seen by the search, and few of them
// lie near the corners, so they get an allowance that fades as √(10/n). Noisy errors say more of
// the noise than of the fit, and count for less.
double factor_from(const Evidence& evidence, const Trial& trial) {
  const HeldOut& held_out = trial.held_out;
  const Vec squares = to_vec(held_out.standardised).cwiseAbs2();
  Vector sizes;  // the runs at one point count once
  for (const Indices& entries :
       group_by(take(label_rows(evidence.fitted().runs().x), held_out.row))) {
    sizes.push_back(std::sqrt(take_rows(squares, entries).mean()));
  }
  const double student = student_factor(evidence);
  if (length(sizes) < kFewestToCalibrate) return student;
  // Exact slopes pin the parameters down too, so the search has fitted less to each held-out value.
  const auto count =
      static_cast<double>(length(sizes) + evidence.fitted().runs().slopes.exact_count());
  const double by_tail = order_statistic(sizes, kMatchedLevel) / normal_factor();
  const double by_square = root_mean_square(sizes);
  const double allowance =
      evidence.fitted().is_very_smooth(evidence.output()) ? kSmoothAllowance : kAllowance;
  const auto learnt = static_cast<double>(evidence.fitted().n_learnt(evidence.output()));
  const double typical = std::sqrt(by_tail * by_square);
  // A few tiny deviations can make it huge, so a large one must show in the mean squares too.
  const double overall =
      std::sqrt(std::max(trial.misfit(), 0.0) / std::max(trial.variance(), 1e-300));
  const double seen = std::clamp(typical, 0.4, std::max(3.0, overall)) *
                      std::exp(allowance * std::sqrt(10 / count)) *
                      (1 + kAllowanceForScales * learnt / count);
  const Vec own = to_vec(held_out.std).cwiseAbs2();
  const Vec noise = noise_in(held_out);
  const double signal = (noise.array() > 0).select(own.cwiseQuotient(own + noise), 1.0).mean();
  return std::pow(seen, signal * signal) * std::pow(student, 1 - signal * signal);
}

/// On a grid the fit's own deviation can be far too large as well. It is kept within what whole
/// levels show: in their standardised errors, and in the size of the gaps.
double largest_on_grid(const Evidence& evidence, const Trial& points,
                       const std::vector<BlindSpot>& blind_spots) {
  double worst = 0;
  double shown = points.is_empty() ? 0 : noise_in(points.held_out).mean();
  for (const BlindSpot& spot : blind_spots) {
    shown += spot.variance + kShareOfLevelError * std::max(spot.trial.misfit(), 0.0);
    worst = std::max(worst, root_mean_square(spot.trial.held_out.standardised));
  }
  const double by_errors =
      kLargestOnGrid * (worst > 0 ? std::clamp(worst, kLeastShareOnGrid, 1.0) : 1.0);
  const Mat box = points_in_box(evidence.x(), evidence.kinds(), kGridProbes);
  Vec mean(box.rows());
  Vec own(box.rows());
  evidence.fitted().predict(box, evidence.output(), mean.data(), own.data(), evidence.workers());
  return shown > 0 && own.mean() > 0 ? std::min(by_errors, std::sqrt(shown / own.mean()))
                                     : by_errors;
}

/// In a hole of a grid every gap is closed, and the fit's own deviation must match the errors of
/// points left out. Noise hides much of those, so it adds a margin.
double least_in_holes(const Trial& points) {
  if (points.is_empty()) return 0;
  const bool is_noisy = noise_in(points.held_out).mean() > 1e-3 * points.variance();
  return (is_noisy ? kLargestOnGrid : 1) * root_mean_square(points.held_out.standardised);
}

bool needs_refits(const Evidence& evidence) {
  const Layout& layout = evidence.layout();
  return !layout.is_regular() && layout.wholes.count >= kFewestRefits &&
         seconds_to_fit(evidence.fitted().runs()) * kFewestRefits <= kMostRefitSeconds &&
         are_few(layout.wholes.count, length(layout.varying), evidence.fitted().runs());
}

}  // namespace

/// Refits a table without each of some folds, once for all the outputs that share those.
class FoldRefits {
 public:
  explicit FoldRefits(const Refit& refit) : refit_(refit) {}

  /// The same wholes, dealt to a few folds. The deviations stay those of `trial`.
  Trial of(const Evidence& evidence, const Trial& trial) {
    const Indices fold = evidence.table_fold(evidence.layout().wholes.folds(kFewestRefits));
    auto [found, is_new] = means_.try_emplace(fold);
    if (is_new) {
      found->second = refit_.held_out_means(evidence.fitted().runs(), fold, evidence.workers());
    }
    return {with_means(trial.held_out, found->second.col(evidence.output())), fold, true};
  }

 private:
  const Refit& refit_;
  std::map<Indices, Mat> means_;
};

Appraisal Appraisal::from(const Evidence& evidence, FoldRefits* refits) {
  const Layout& layout = evidence.layout();
  const bool is_measured =
      evidence.fitted().is_approximate() && layout.points.count >= kApproximateCalibration;
  const bool has_wholes = layout.wholes.count < layout.points.count;
  const bool is_needed = !is_measured || (!has_wholes && !layout.levels.empty());
  const Trial points = is_needed ? evidence.leave_out(layout.points) : Trial{};
  Trial wholes = has_wholes ? evidence.leave_out(layout.wholes) : points;
  double factor = is_measured ? student_factor(evidence) : factor_from(evidence, points);
  if (layout.design == Design::clusters) factor = std::max(factor, factor_from(evidence, wholes));
  if (refits != nullptr && !wholes.is_empty() && needs_refits(evidence)) {
    wholes = refits->of(evidence, wholes);
    // Between sweeps, a gap takes up the difference instead.
    const double square = layout.design == Design::sweeps ? 0 : wholes.misfit() / wholes.variance();
    if (std::isfinite(square)) factor = std::sqrt(std::max(factor * factor, square));
  }
  std::vector<BlindSpot> blind_spots = find_blind_spots(evidence, wholes, factor);
  if (layout.design == Design::one_at_a_time) factor = std::min(factor, kLargestOffAxes);
  if (layout.design == Design::grid) {
    const double least = layout.filled_share() < kFullGrid ? least_in_holes(points) : 0;
    factor = std::min(factor, std::max(least, largest_on_grid(evidence, points, blind_spots)));
  }
  return {factor, std::move(blind_spots)};
}

std::vector<Gap> Appraisal::gaps() const {
  std::vector<Gap> sized;
  for (const BlindSpot& spot : blind_spots) {
    if (spot.gap.deviation > 0) sized.push_back(spot.gap);
  }
  return sized;
}

Widening calibrate(const Predictor& fitted, Widens scope, const Refit& refit, Workers& workers) {
  Widening widening{scope};
  if (scope == Widens::nothing) return widening;
  FoldRefits refits(refit);
  for (Index output = 0; output < fitted.runs().y.cols(); ++output) {
    const Evidence evidence(fitted, output, workers);
    const Appraisal appraisal = Appraisal::from(evidence, refit ? &refits : nullptr);
    OutputWidening own{appraisal.factor, appraisal.gaps()};
    const double freedom = fitted.interval_width(output).degrees_of_freedom;
    own.width.degrees_of_freedom = freedom == 0 ? 0 : std::max(freedom, kLeastFreedom);
    own.width.scale = normal_factor() / own.width.factor(kMatchedLevel);
    widening.outputs.push_back(std::move(own));
  }
  return widening;
}

}  // namespace simkrig::detail
