#include "simkrig/validation.hpp"

#include <algorithm>
#include <cmath>

#include "analysis/scheme_words.hpp"
#include "model/queries.hpp"
#include "process/folds.hpp"
#include "support/statistics.hpp"
#include "trust/calibration.hpp"

namespace simkrig {
namespace detail {
namespace {

using Design = Layout::Design;

// Past so many groups for each input, refitting changes little.
constexpr Index kManyGroupsAnInput = 25;
constexpr Index kMostRefits = 40;
constexpr Index kMostRefittedOutputs = 12;
constexpr Index kMostApproximateFolds = 100;
// In seconds. More is spent only where the closed form would mislead.
constexpr double kBudget = 1;
// Intervals that cover 90% of long-tailed errors imply more than their mean square. These are the
// shares of a gap's variance, and of the fit's own, that count.
constexpr double kOfWidening = 0.75;
constexpr double kOfOwn = 0.5;
constexpr Index kBoxPoints = 256;

Scheme scheme_of(Design design) {
  switch (design) {
    case Design::clusters:
      return Scheme::clusters;
    case Design::sweeps:
      return Scheme::sweeps;
    case Design::grid:
      return Scheme::levels;
    case Design::one_at_a_time:
      return Scheme::axes;
    case Design::scattered:
      break;
  }
  return Scheme::points;
}

/// Held-out entries on the modelled scale, with the model's own deviations.
struct Judged {
  HeldOut held_out;
  std::vector<bool> is_covered;

  /// Takes the other's entries wherever they are the less certain.
  void keep_hardest(const Judged& other) {
    const HeldOut& theirs = other.held_out;
    for (Index a = 0; a < length(theirs.row); ++a) {
      const Index i = std::lower_bound(held_out.row.begin(), held_out.row.end(), theirs.row[a]) -
                      held_out.row.begin();
      if (theirs.std[a] <= held_out.std[i]) continue;
      held_out.mean[i] = theirs.mean[a];
      held_out.std[i] = theirs.std[a];
      held_out.standardised[i] = theirs.standardised[a];
      is_covered[i] = other.is_covered[a];
    }
  }
};

class Validator {
 public:
  Validator(const ModelState& state, const ValidationOptions& options, Index output,
            Workers& workers)
      : state_(state),
        options_(options),
        output_(output),
        workers_(workers),
        evidence_(state.fitted(), output, workers),
        layout_(evidence_.layout()),
        box_(points_in_box(evidence_.x(), evidence_.kinds(), kBoxPoints)) {}

  Validation run() && {
    const bool is_given = !options_.groups.empty();
    result_.design = scheme_of(layout_.design);
    result_.scheme = is_given ? Scheme::groups : result_.design;
    Grouping grouping = is_given ? given_groups() : layout_.wholes;
    Index folds = count_folds(grouping);
    const Trial trial = leave_out_what_can_be(grouping, folds);
    Judged judged = judge(trial);
    const HeldOut& plain = trial.held_out;
    const Vec errors = errors_in(on_user_scale(plain, state_, output_));
    double square = errors.cwiseAbs2().mean();
    result_.noise = std::sqrt(noise_in(plain).cwiseProduct(slopes_squared(plain)).mean());
    if (!is_given) {
      // Where refits are needed but too dear, the deviations that the fit calibrated stand in.
      const bool is_flattered = result_.refits == 0 && state_.info().report.evaluations > 0 &&
                                !layout_.is_regular() && !options_.refit &&
                                are_few(grouping.count, length(layout_.varying), runs());
      if (is_flattered) square = std::max(square, expected_square(judged.held_out));
      square += hidden_square(trial, square, judged);
      if (result_.caveat.empty()) result_.caveat = caveat_for(layout_, state_.info().names);
    }
    conclude(judged, square);
    result_.reason = reason_for(result_, layout_, grouping.count, folds, state_.info().names);
    return std::move(result_);
  }

 private:
  const Runs& runs() const { return state_.fitted().runs(); }

  Grouping given_groups() const {
    const Indices all = checked_labels("groups", options_.groups, runs().x.rows());
    Grouping grouping{layout_.varying, take(all, evidence_.rows())};
    grouping.label = checked_labels("groups", grouping.label, length(grouping.label));
    grouping.count = 1 + *std::max_element(grouping.label.begin(), grouping.label.end());
    if (grouping.count < 2) fail("groups needs at least two different labels");
    return grouping;
  }

  /// Also decides on the refits.
  Index count_folds(const Grouping& grouping) {
    if (state_.fitted().is_approximate()) {
      // Each fold of several points builds the approximation again.
      if (grouping.count == layout_.points.count) return grouping.count;
      return std::min(grouping.count,
                      options_.groups.empty() ? kFewestRefits : kMostApproximateFolds);
    }
    if (state_.info().report.evaluations == 0 || !options_.refit.value_or(true) ||
        !state_.refit()) {
      return grouping.count;
    }
    result_.refits = options_.refit ? grouping.count : affordable_refits(grouping.count);
    return result_.refits > 0 ? result_.refits : grouping.count;
  }

  Index affordable_refits(Index groups) const {
    const Index d = length(layout_.varying);
    if (groups < 2 || groups > kManyGroupsAnInput * (d + 1)) return 0;
    if (state_.n_outputs() > kMostRefittedOutputs) return 0;
    // Each output is validated in turn.
    const double seconds = seconds_to_fit(runs()) * static_cast<double>(state_.n_outputs());
    const Index fewest = std::min(groups, kFewestRefits);
    const auto affordable = static_cast<Index>(kBudget / seconds);
    if (affordable >= fewest) return std::min({affordable, groups, kMostRefits});
    return are_few(groups, d, runs()) && seconds * static_cast<double>(fewest) <= kMostRefitSeconds
               ? fewest
               : 0;
  }

  Trial leave_out(const Grouping& grouping, Index folds) const {
    Trial trial;
    trial.fold =
        evidence_.table_fold(folds < grouping.count ? grouping.folds(folds) : grouping.label);
    trial.held_out = state_.fitted().cross_validate(trial.fold, output_, workers_);
    if (result_.refits == 0) return trial;
    const Mat means = state_.refit().held_out_means(runs(), trial.fold, workers_);
    trial.held_out = with_means(trial.held_out, means.col(output_));
    return trial;
  }

  /// If the trend cannot do without a fold, this tries each group alone, and then each point.
  Trial leave_out_what_can_be(Grouping& grouping, Index& folds) {
    try {
      return leave_out(grouping, folds);
    } catch (const Cancelled&) {
      throw;
    } catch (const Error& error) {
      const bool has_finer = options_.groups.empty() && grouping.count < layout_.points.count;
      if (folds == grouping.count && !has_finer) throw;
      if (folds == grouping.count) {
        grouping = layout_.points;
        result_.scheme = Scheme::points;
        result_.caveat =
            concat("the runs come in groups, which cannot be left out (", error.what(), ")");
      }
    }
    folds = grouping.count;
    result_.refits = result_.refits > 0 && folds <= kMostRefits ? folds : 0;
    return leave_out_what_can_be(grouping, folds);
  }

  Judged judge(const Trial& trial) const {
    const Predictor& of_intervals = state_.interval_predictor();
    const HeldOut widest = of_intervals.widen(trial.held_out, trial.fold, output_, workers_);
    const bool is_same = &state_.predictor() == &of_intervals;
    Judged judged{is_same ? widest : trial.held_out, {}};
    const IntervalWidth width = of_intervals.interval_width(output_);
    const double factor = width.factor(options_.level);
    const Vec errors = errors_in(widest);
    const Vec noise = noise_in(trial.held_out);
    for (Index i = 0; i < errors.size(); ++i) {
      const double deviation = std::hypot(widest.std[i], std::sqrt(noise[i]) / width.scale);
      judged.is_covered.push_back(std::abs(errors[i]) <= factor * deviation || deviation == 0);
    }
    return judged;
  }

  /// What takes a small variance from the modelled scale to the user's, at each observation.
  Vec slopes_squared(const HeldOut& held_out) const {
    const OutputTransform& transform = state_.transform(output_);
    // A pass or a fail has no place of its own on the modelled scale.
    return to_vec(transform.is_of_chance() ? held_out.mean : held_out.observed)
        .unaryExpr([&](double z) { return std::pow(transform.slopes(z).first, 2); });
  }

  double expected_square(const HeldOut& held_out) const {
    const Vec variance = to_vec(held_out.std).cwiseAbs2() + noise_in(held_out);
    return variance.cwiseProduct(slopes_squared(held_out)).mean();
  }

  /// The mean over the box; nothing if a robust model's bound fails somewhere in it.
  double box_variance(const Predictor& predictor) const {
    try {
      return to_vec(moments_from(predictor, box_, output_, workers_).variance).mean();
    } catch (const Cancelled&) {
      throw;
    } catch (const Error&) {
      return 0;
    }
  }

  /// A switch, or a count: off a grid, nobody will ask between its values.
  bool is_discrete(Index column) const {
    const Vec values = distinct_rows(evidence_.x().col(column));
    const Index steps = values.size() - 1;
    const bool counts = (values.array() == values.array().round()).all() &&
                        values[steps] - values[0] == static_cast<double>(steps);
    return layout_.design != Design::grid && (steps == 1 || counts);
  }

  /// What the trial's mean square lacks of a new point's. Adds the levels' entries to `judged`.
  double hidden_square(const Trial& trial, double square, Judged& judged) {
    result_.levels.assign(runs().x.cols(), 0);
    for (const Grouping& input : layout_.levels) result_.levels[input.columns[0]] = input.count;
    if (layout_.levels.empty() && !layout_.is_regular()) return 0;
    const Appraisal appraisal = Appraisal::from(evidence_);
    const double to_user = slopes_squared(trial.held_out).mean();
    double hidden = 0;
    for (const BlindSpot& spot : appraisal.blind_spots) {
      const bool is_level = spot.place == BlindSpot::Place::between_levels;
      if (spot.place == BlindSpot::Place::off_the_axes ||
          (is_level && !is_discrete(spot.gap.columns.front()))) {
        hidden +=
            to_user * (kOfWidening * spot.variance + (layout_.is_regular() ? 0 : spot.allowed_for));
      }
      if (is_level && layout_.design == Design::grid && !spot.trial.is_empty()) {
        judged.keep_hardest(judge(spot.trial));
      }
    }
    if (!layout_.is_regular()) return hidden;
    // Points left out say little here, so the fit's own deviation over the box takes their place.
    const double own = std::pow(appraisal.factor, 2) * to_user * box_variance(state_.fitted());
    const double misfit = std::max(square - result_.noise * result_.noise, 0.0);
    return hidden + kOfOwn * own - misfit;
  }

  void conclude(const Judged& judged, double square) {
    const Predictor& of_intervals = state_.interval_predictor();
    result_.box_deviation = of_intervals.interval_width(output_).factor(0.9) /
                            IntervalWidth{}.factor(0.9) * std::sqrt(box_variance(of_intervals)) *
                            std::sqrt(slopes_squared(judged.held_out).mean());
    result_.held_out = on_user_scale(judged.held_out, state_, output_);
    result_.is_covered = judged.is_covered;
    const Vec observed = to_vec(result_.held_out.observed);
    const double spread = (observed.array() - observed.mean()).square().mean();
    result_.rmse = std::sqrt(square);
    result_.q2 = observed.minCoeff() < observed.maxCoeff() ? 1 - square / spread : std::nan("");
  }

  const ModelState& state_;
  const ValidationOptions& options_;
  Index output_;
  Workers& workers_;
  Evidence evidence_;
  const Layout& layout_;
  Mat box_;
  Validation result_;
};

}  // namespace
}  // namespace detail

Validation validate(const Model& model, const ValidationOptions& options, const Query& query) {
  using namespace detail;
  check_response(query);
  check_output(model, query.output);
  check_share("level", options.level);
  Workers workers(query);
  return Validator(model.state(), options, query.output, workers).run();
}

}  // namespace simkrig
