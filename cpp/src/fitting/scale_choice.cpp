#include "fitting/scale_choice.hpp"

#include <algorithm>

#include "data/bend.hpp"
#include "fitting/bend_space.hpp"
#include "fitting/kernel_choice.hpp"
#include "fitting/level_positions.hpp"
#include "fitting/scrutiny.hpp"
#include "fitting/stationary_plan.hpp"
#include "support/record.hpp"

namespace simkrig::detail {
namespace {

constexpr double kRoughScales = 0.1;
constexpr double kFineScales = 0.01;
constexpr double kPilotTolerance = 0.5;
// Larger problems learn their scales from a sample.
constexpr Index kSampleForScales = 300;
constexpr Index kLargestSample = 1000;
// Runs beyond one for each input, without which nothing is bent.
constexpr Index kSpareRuns = 7;
// A held-out error, as a share of the spread. Below it, rounding would decide on the bends.
constexpr double kExactAlready = 1e-5;
// A deviation, as a share of the spread.
constexpr double kSlightNoise = 3e-3;
// In log-likelihood: the design's own scales are searched on from unless they lose by more.
constexpr double kHeadStartOfDesign = 3;
// An output bend's margin times its held-out error, both as changes in |a| w.
constexpr double kMarginByError = 6e-3;

Scrutiny scrutiny_of(const Candidate& candidate, const Dataset& data, Workers& workers) {
  return {data, candidate.searched.plan, candidate.searched.outcome.packed, workers};
}

ProblemPtr with_warp_field(const Problem& problem, const char* field, double value) {
  const TransformPtr warp = read_transform(problem.runs().warp(0)->write().set(field, value));
  return std::make_shared<const Problem>(problem.rescaled(problem.inputs(), warp));
}

/// The same scaled observations, with a warp that knows of their noise.
ProblemPtr with_run_offset(const ProblemPtr& problem, const Scrutiny& scrutiny) {
  const double bend = problem->runs().warp(0)->bend();
  const double noise = scrutiny.nugget() * problem->scale(0) * problem->scale(0);
  return bend == 0 || noise == 0 ? problem : with_warp_field(*problem, "noise", noise);
}

/// The same, with a warp that is trusted further past the runs the better it predicts them. A power
/// law goes on following its bend; a response that only resembles one would be overshot.
ProblemPtr with_margin(const Candidate& candidate, Workers& workers) {
  const Problem& problem = *candidate.problem;
  const TransformPtr warp = problem.runs().warp(0);
  if (warp->bend() == 0) return candidate.problem;
  const Dataset& data = problem.data();
  const double unit = std::abs(warp->bend()) * (problem.scale(0) / warp->write()["span"].number());
  const double error =
      scrutiny_of(candidate, data, workers).held_out_error(layout_of(data), workers);
  return with_warp_field(problem, "margin",
                         std::min(kMarginByError / (unit * error), Bend::kWidestMargin));
}

bool is_noisy_and_bent(const Candidate& candidate, Workers& workers) {
  const Problem& problem = *candidate.problem;
  return problem.runs().warp(0)->bend() != 0 && problem.options().has_nugget.front() &&
         scrutiny_of(candidate, problem.data(), workers).nugget() > kSlightNoise * kSlightNoise;
}

/// The most that a bent fit's held-out error may be, as a share of the other's. The likelihood of a
/// bent output cares most for the values that lie close together, but a user for the largest
/// errors. Those are few and noisy, so a large gain in likelihood outweighs them; but not on a grid
/// or sweeps, where it misleads.
double most_error_ratio(const Layout& layout, double gain) {
  if (layout.design == Layout::Design::grid && layout.filled_share() >= kFullGrid) return 0.5;
  return gain > 10 && !layout.is_structured() && !layout.is_regular() ? 1.25 : 0.85;
}

/// Finds the scales of a problem that is small enough to search as a whole.
class ScaleChooser {
 public:
  ScaleChooser(const ProcessOptions& options, const Bends& bends, Workers& workers)
      : options_(options), bends_(bends), workers_(workers) {}

  /// `hint`, if there is one, has other scales that are worth a search.
  Candidate choose(const ProblemPtr& problem, const ProblemPtr& hint) {
    const Candidate plain = placed(problem);
    const Layout layout = layout_of(problem->data());
    const Scrutiny of_plain = scrutiny_of(plain, plain.problem->data(), workers_);
    if (!of_plain.has_run_away() && of_plain.held_out_error(layout, workers_) < kExactAlready) {
      return counted(plain);
    }
    Candidate start = plain;
    if (bends_.of_design) {
      const Candidate evened =
          placed(std::make_shared<const Problem>(problem->rescaled(*bends_.of_design, nullptr)));
      if (evened.score() < plain.score() + kHeadStartOfDesign) start = evened;
    }
    Candidate best = is_better(start, plain, layout) ? start : plain;
    if (!bends_.space.lower.empty()) {
      const MovedScales rough = moved(start, bends_.space, {kRoughScales, true, bends_.evening});
      if (!rough.kept.lower.empty()) {
        const Candidate bent = settled(rough.found, rough.kept);
        if (is_better(bent, best, layout)) best = bent;
      }
    }
    if (hint) {
      const Candidate hinted = placed(hint);
      if (is_better(hinted, best, layout)) best = hinted;
    }
    return counted(best);
  }

 private:
  Candidate counted(Candidate result) const {
    result.searched.outcome.evaluations = evaluations_;
    return result;
  }

  MovedScales moved(const Candidate& start, const BendSpace& space, const ScaleSearch& search) {
    MovedScales result = search_scales(start, space, search, workers_);
    evaluations_ += result.found.searched.outcome.evaluations;
    return result;
  }

  /// Other scales may suit another kernel.
  Candidate settled(Candidate rough, const BendSpace& space) {
    if (options_.kernel == Kernel::automatic) {
      rough.searched = search_kernels_again(*rough.problem, options_, rough.searched, workers_);
      evaluations_ += rough.searched.outcome.evaluations;
    }
    return moved(rough, space, {kFineScales}).found;
  }

  /// With its kernel chosen and its levels placed.
  Candidate placed(const ProblemPtr& problem) {
    Candidate found = Candidate::of(problem, search_kernels(*problem, options_, workers_));
    found = place_levels(std::move(found), options_, workers_);
    evaluations_ += found.searched.outcome.evaluations;
    return found.problem == problem ? found : settled(found, {});
  }

  bool is_better(const Candidate& bent, const Candidate& other, const Layout& layout) const {
    const double gain = other.score() - bent.score();
    if (!(gain > 0)) return false;
    const Scrutiny of_bent = scrutiny_of(bent, bent.problem->data(), workers_);
    const Scrutiny of_other = scrutiny_of(other, other.problem->data(), workers_);
    if (of_bent.has_run_away() && !of_other.has_run_away()) return false;
    const ProblemPtr offset = with_run_offset(bent.problem, of_bent);
    return of_bent.held_out_error(layout, workers_, offset.get()) <
           most_error_ratio(layout, gain) *
               of_other.held_out_error(layout, workers_, other.problem.get());
  }

  const ProcessOptions& options_;
  const Bends& bends_;
  Workers& workers_;
  Index evaluations_ = 0;
};

/// The rows of enough observations to learn the scales from; none if that is most of them.
Indices sample_rows(const Problem& problem) {
  const Dataset& data = problem.data();
  Index count = std::max(kSampleForScales, 10 * data.inputs());
  for (const Index column : problem.runs().kinds.categories()) {
    count = std::max(count, 20 * length(problem.runs().kinds.levels(column)));
  }
  count = std::min(count, kLargestSample);
  if (2 * data.size() <= 3 * count) return {};
  Indices rows = take(problem.rows_of_observations(), random_subset(data, count));
  if (!data.has_slopes) return rows;
  std::sort(rows.begin(), rows.end());
  rows.erase(std::unique(rows.begin(), rows.end()), rows.end());
  return rows;
}

/// The problem on the scales that its values alone choose; null if it has no slopes, or they bend
/// nothing. Slopes make the likelihood too steep for a search to get far from straight scales.
ProblemPtr on_scales_of_values(const Problem& problem, const ProcessOptions& options,
                               bool may_bend_output, Workers& workers) {
  if (!problem.data().has_slopes) return nullptr;
  Runs values = problem.runs();
  values.slopes = {};
  const auto plain = std::make_shared<const Problem>(values, problem.options());
  const Dataset& data = plain->data();
  if (data.size() < data.inputs() + kSpareRuns) return nullptr;
  const ProblemPtr chosen = choose_scales(plain, options, may_bend_output, {}, workers).problem;
  InputMap inputs = problem.inputs();
  for (Index j = 0; j < inputs.numbers().size; ++j) {
    const ColumnMap& own = chosen->inputs()[j];
    inputs =
        inputs.with(j, column_map(values.kinds, own.column, own.origin, own.span, own.learnt()));
  }
  const TransformPtr warp = chosen->runs().warp(0);
  auto bent =
      std::make_shared<const Problem>(problem.rescaled(inputs, warp->bend() != 0 ? warp : nullptr));
  return bent->n_learnt() > problem.n_learnt() ? bent : nullptr;
}

}  // namespace

bool allows_bends(const ProcessOptions& options) {
  const Trend& trend = options.trend;
  return options.warp == Warp::automatic && is_left_to_data(options) && trend.degree == 0 &&
         !trend.known_mean && !trend.basis && options.objective != Objective::loo &&
         options.optimizer == Optimizer::gradient;
}

Candidate choose_scales(const ProblemPtr& problem, const ProcessOptions& options,
                        bool may_bend_output, const Indices& pilot, Workers& workers) {
  const auto searched = [&](const ProblemPtr& scaled) {
    if (pilot.empty()) return Candidate::of(scaled, search_kernels(*scaled, options, workers));
    const Dataset part = scaled->data().subset(pilot);
    return Candidate::of(scaled, search_kernels(*scaled, part, options, kPilotTolerance, workers),
                         pilot);
  };
  if (pilot.empty()) check_exact_size(problem->data().size());
  if (!has_something_to_estimate(*problem)) return searched(problem);
  const Dataset& data = problem->data();
  const bool may_bend = allows_bends(options) && data.size() >= data.inputs() + kSpareRuns;
  const Bends bends = may_bend ? bends_for(*problem, may_bend_output) : Bends{};
  if (bends.space.lower.empty() && !bends.of_design &&
      !(has_free_theta(options) && can_place_levels(*problem))) {
    return searched(problem);
  }
  const Indices rows = sample_rows(*problem);
  const ProblemPtr sample =
      rows.empty() ? problem : std::make_shared<const Problem>(problem->with_rows(rows));
  if (!has_something_to_estimate(*sample)) return searched(problem);
  const ProblemPtr hint =
      may_bend ? on_scales_of_values(*sample, options, may_bend_output, workers) : nullptr;
  Candidate best = ScaleChooser(options, bends, workers).choose(sample, hint);
  // Undoing a bend of noisy outputs leaves a small bias, which more runs do not average away.
  if (may_bend_output && !pilot.empty() && is_noisy_and_bent(best, workers)) {
    return choose_scales(problem, options, false, pilot, workers);
  }
  best.problem = with_margin(best, workers);
  if (!rows.empty() || !pilot.empty()) {
    const Index spent = best.searched.outcome.evaluations;
    const TransformPtr warp = best.problem->runs().warp(0);
    best = searched(std::make_shared<const Problem>(
        problem->rescaled(best.problem->inputs(), warp->bend() != 0 ? warp : nullptr)));
    best.searched.outcome.evaluations += spent;
  }
  if (best.problem->runs().warp(0)->bend() != 0 && problem->options().has_nugget.front()) {
    const Dataset& whole = best.problem->data();
    const Dataset part = pilot.empty() ? whole : whole.subset(pilot);
    best.problem = with_run_offset(best.problem, scrutiny_of(best, part, workers));
  }
  return best;
}

}  // namespace simkrig::detail
