#include "trust/blind_spots.hpp"

#include <algorithm>
#include <cmath>

#include "support/random.hpp"
#include "support/statistics.hpp"
#include "trust/refit.hpp"

namespace simkrig::detail {
namespace {

using Design = Layout::Design;
using Place = BlindSpot::Place;

constexpr Index kBlindSpotPoints = 128;
constexpr Index kEffectRows = 32;
constexpr Index kEffectSteps = 5;
// The most by which a new point may be worse placed than those left out, in variance.
constexpr double kLargestRatio = 4;

// Shares of a trial's misfit that a gap takes. Over many levels, a rough fit's error falls more
// slowly than a gap's does. Sweeps flatter a fit whose parameters saw them.
constexpr double kOfLevels = 1.1;
constexpr double kOfRoughLevels = 1.5;
constexpr Index kManyLevels = 5;
constexpr double kOfRefittedSweeps = 0.8;
constexpr double kOfSweeps = 2.2;

// The guesses, as shares of an effect's variance.
constexpr double kUnseenInterplay = 0.25;
constexpr double kUnseenCurvature = 0.3;
constexpr double kOffAxes = 0.015;
constexpr double kOffAxesPairs = 0.035;
constexpr double kOffAxesDrift = 0.2;
// A wave between L levels: all of the bend for 3, and kWave · exp(−kWaveRate · (L² − 16)) of it for
// more. A trial that misses by under kResolved of the bend lessens that in proportion.
constexpr double kWave = 0.13;
constexpr double kWaveRate = 0.1;
constexpr double kResolved = 0.03;
constexpr double kLeastBend = 5e-4;
// As a share of the output's variance, for one spare run.
constexpr double kOwnRuns = 5;
constexpr double kOwnRunsPower = 3.5;

/// What moving one input does to the prediction, as variances.
struct Effect {
  double main = 0;
  double interplay = 0;
  /// The part of the two that no straight line gives.
  double curved = 0;

  double whole() const { return main + interplay; }
};

/// A wave can pass unseen through a few levels, above all where they already show a bend.
double unseen_wave(const Effect& effect, Index levels, const Trial& trial) {
  const double bend = effect.curved + kLeastBend * effect.whole();
  const double share =
      levels == 3 ? 1 : kWave * std::exp(-kWaveRate * static_cast<double>(levels * levels - 16));
  return share * std::clamp(trial.misfit() / kResolved, 0.0, bend);
}

class Finder {
 public:
  Finder(const Evidence& evidence, const Trial& wholes, double factor)
      : evidence_(evidence),
        layout_(evidence.layout()),
        wholes_(wholes),
        square_(factor * factor),
        box_(points_in_box(evidence.x(), evidence.kinds(), kBlindSpotPoints)) {}

  std::vector<BlindSpot> find() && {
    const bool is_star = layout_.design == Design::one_at_a_time;
    if (is_star) add_interactions();
    if (layout_.design == Design::sweeps) add_sweeps();
    // Leaving out the base's level would leave out all the other axes.
    std::vector<Trial> trials = is_star ? std::vector<Trial>(layout_.levels.size())
                                        : evidence_.leave_out_each(layout_.levels);
    for (Index j = 0; j < length(trials); ++j) {
      const Grouping& input = layout_.levels[j];
      if (!is_star || input.count == 2) add_levels(input, std::move(trials[j]));
    }
    if (leans_on_others()) add_own_runs();
    return std::move(spots_);
  }

 private:
  double output_variance() const {
    return std::pow(evidence_.fitted().output_scale(evidence_.output()), 2);
  }

  bool leans_on_others() const {
    const Index points = layout_.points.count;
    return length(evidence_.rows()) < evidence_.fitted().runs().x.rows() && points > 1 &&
           are_few(points, length(layout_.varying) + 1, evidence_.fitted().runs());
  }

  /// Some of the runs are each moved through some of the input's own values.
  Effect effect_of(Index column) const {
    if (points_.size() == 0) points_ = distinct_rows(evidence_.x());
    const Vec values = distinct_rows(points_.col(column));
    const Index steps = std::min(values.size(), kEffectSteps);
    Indices rows = Random(0).permutation(points_.rows());
    rows.resize(std::min(length(rows), kEffectRows));
    Mat x = take_rows(points_, rows);
    Mat table(x.rows(), steps);
    Vec line(steps);
    for (Index step = 0; step < steps; ++step) {
      line[step] = values[step * (values.size() - 1) / (steps - 1)];
      x.col(column).setConstant(line[step]);
      evidence_.fitted().predict(x, evidence_.output(), table.col(step).data(), nullptr,
                                 evidence_.workers());
    }
    table.colwise() -= table.rowwise().mean().eval();
    const double main = table.colwise().mean().cwiseAbs2().mean();
    line = evidence_.kinds().select({column}).straightened(line);
    line = Vec(line.array() - line.mean()).stableNormalized();
    const double curved = (table - table * line * line.transpose()).cwiseAbs2().mean();
    return {main, std::max(table.cwiseAbs2().mean() - main, 0.0), curved};
  }

  /// The gap is as large as it takes to explain `misfit` in the trial, plus `guess` over the box.
  /// False if the runs leave no room for it.
  bool add(Place place, const Indices& columns, Trial trial, double misfit, double guess) {
    Gap gap = Gap::over(evidence_.x(), evidence_.kinds(), columns);
    if (!gap.suits(evidence_.x())) return false;
    const GapProcess unit(gap, evidence_.x(), evidence_.kinds(), evidence_.workers());
    const double in_box = unit.variance(box_, evidence_.workers()).mean();
    if (!(in_box > 0)) return false;
    double variance = guess;
    if (misfit > 0 && !trial.is_empty()) {
      const Vec own =
          unit.held_out_variance(take(trial.fold, evidence_.rows()), evidence_.workers());
      Vec by_row = Vec::Zero(length(trial.fold));
      for (Index i = 0; i < own.size(); ++i) by_row[evidence_.rows()[i]] = own[i];
      const double in_trial = take_rows(by_row, trial.held_out.row).mean();
      variance += misfit * std::min(in_box / std::max(in_trial, 1e-300), kLargestRatio);
    }
    gap.deviation = std::sqrt(variance / in_box);
    if (!std::isfinite(gap.deviation * gap.deviation)) return false;
    spots_.push_back({place, std::move(gap), variance, std::move(trial)});
    return true;
  }

  /// For an input whose curvature was never seen.
  double unseen_curvature(const Effect& effect) const {
    const double share = output_variance() / static_cast<double>(length(layout_.varying));
    return kUnseenInterplay * effect.interplay + kUnseenCurvature * (effect.whole() + share);
  }

  void add_levels(const Grouping& input, Trial trial) {
    const Effect effect = effect_of(input.columns.front());
    if (trial.is_empty()) {
      add(Place::between_levels, input.columns, {}, 0, unseen_curvature(effect));
      return;
    }
    // Off a grid, any fold is missed by about as much as one run is.
    const double usual = layout_.design == Design::grid ? 0 : 2 * std::max(wholes_.misfit(), 0.0);
    const bool is_rough =
        input.count >= kManyLevels && !evidence_.fitted().is_very_smooth(evidence_.output());
    const double excess = std::max(trial.misfit() - usual, 0.0);
    const double own = std::min(trial.variance(), excess);
    const double misfit = (is_rough ? kOfRoughLevels : kOfLevels) * (excess - own);
    const double wave = unseen_wave(effect, input.count, trial);
    if (add(Place::between_levels, input.columns, std::move(trial), misfit, wave)) {
      spots_.back().allowed_for = kShareOfLevelError * own;
    }
  }

  void add_sweeps() {
    const double misfit = (wholes_.is_refitted ? kOfRefittedSweeps : kOfSweeps) *
                          (wholes_.misfit() - square_ * wholes_.variance() / 2);
    add(Place::between_sweeps, layout_.wholes.columns, wholes_, misfit,
        wholes_.is_empty() ? output_variance() : 0);
  }

  // Inputs tend to interact in proportion to the product of their effects.
  void add_interactions() {
    double sum = 0;
    double pairs = 0;
    for (const Index column : layout_.varying) {
      const double share = effect_of(column).main / output_variance();
      pairs += share * sum;
      sum += share;
    }
    // Effects that all point one way add up to a level that no run has seen.
    Vec mean(box_.rows());
    evidence_.fitted().predict(box_, evidence_.output(), mean.data(), nullptr, evidence_.workers());
    const Mat& y = evidence_.fitted().runs().y;
    const double drift = mean.mean() - take_block(y, evidence_.rows(), {evidence_.output()}).mean();
    add(Place::off_the_axes, layout_.varying, {}, 0,
        output_variance() * (kOffAxes * sum + kOffAxesPairs * std::sqrt(pairs)) +
            kOffAxesDrift * drift * drift);
  }

  // So few runs can always be matched by a multiple of the other outputs, and leave no residual.
  void add_own_runs() {
    const auto spare = static_cast<double>(layout_.points.count - 1);
    add(Place::between_runs, layout_.varying, {}, 0,
        kOwnRuns * output_variance() / std::pow(spare, kOwnRunsPower));
  }

  const Evidence& evidence_;
  const Layout& layout_;
  const Trial& wholes_;
  double square_;
  Mat box_;
  mutable Mat points_;
  std::vector<BlindSpot> spots_;
};

Mat jittered_hypercube(const Mat& x, Index count) {
  Random random(0);
  Mat points(count, x.cols());
  for (Index j = 0; j < x.cols(); ++j) {
    const double low = x.col(j).minCoeff();
    const double step = (x.col(j).maxCoeff() - low) / static_cast<double>(count);
    const Indices cells = random.permutation(count);
    for (Index i = 0; i < count; ++i) {
      points(i, j) = low + step * (static_cast<double>(cells[i]) + random.uniform());
    }
  }
  return points;
}

}  // namespace

Mat points_in_box(const Mat& x, const InputKinds& kinds, Index count) {
  return kinds.spread_over(x, [count](const Mat& box) { return jittered_hypercube(box, count); });
}

std::optional<Gap> gap_between_runs(const Runs& runs, double variance, Workers& workers) {
  const Mat& x = runs.x;
  const Indices varying = varying_columns(x);
  if (varying.empty()) return std::nullopt;
  Gap gap = Gap::over(x, runs.kinds, varying);
  if (!gap.suits(x)) return std::nullopt;
  const Vec unit = GapProcess(gap, x, runs.kinds, workers)
                       .variance(points_in_box(x, runs.kinds, kBlindSpotPoints), workers);
  gap.deviation = std::sqrt(variance / unit.mean());
  return std::isfinite(gap.deviation * gap.deviation) ? std::optional(gap) : std::nullopt;
}

std::vector<BlindSpot> find_blind_spots(const Evidence& evidence, const Trial& wholes,
                                        double factor) {
  return Finder(evidence, wholes, factor).find();
}

}  // namespace simkrig::detail
