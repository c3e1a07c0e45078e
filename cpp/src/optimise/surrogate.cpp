#include "optimise/surrogate.hpp"

#include "fitting/bend_space.hpp"
#include "fitting/kernel_choice.hpp"
#include "fitting/level_positions.hpp"
#include "fitting/refit.hpp"
#include "fitting/stationary_plan.hpp"

namespace simkrig::detail {
namespace {

// In log-likelihood.
constexpr double kStepTolerance = 0.2;
// Past so many runs, the parameters are estimated only along with the choices, and on a sample.
constexpr Index kMostEstimated = 300;
// Runs beyond two for each input, without which only the output is bent.
constexpr Index kSpareForInputBends = 7;
constexpr double kUnderflow = 1e-120;
// In one model; or those of so many runs, if that is more.
constexpr Index kMostSearchSlopes = 240;
constexpr Index kFewestRunsWithSlopes = 6;

/// How many of the first runs the choices are made on. It grows by a sixth at a time.
Index choosing_size(Index n) {
  const auto next = [](Index size) { return size + (size < 8 ? 1 : std::max<Index>(3, size / 6)); };
  Index size = 1;
  while (next(size) <= n) size = next(size);
  return size;
}

bool has_runs(const Problem& problem, const Runs& other) {
  const Runs& runs = problem.runs();
  const auto own = runs.slopes.given.array();
  const auto theirs = other.slopes.given.array();
  return runs.x.rows() == other.x.rows() && runs.x == other.x && runs.given_y() == other.y &&
         own.size() == theirs.size() && (own == theirs || (own.isNaN() && theirs.isNaN())).all();
}

/// Outputs that have all but underflowed, as far from a narrow peak, count as equal. A solver's
/// slopes need not be exact, so their noise is estimated.
Runs runs_of(const Mat& x, const Vec& y, const Mat& slopes, const InputKinds& kinds) {
  Runs runs = Runs::exact(x, (y.array().abs() < kUnderflow).select(0, y), kinds);
  runs.slopes = {slopes, Mat::Zero(slopes.rows(), slopes.cols()), RunSlopes::Noise::estimated};
  return runs;
}

Runs with_fewer_slopes(Runs runs, const Indices& order) {
  runs.slopes.thin(order, std::max(kMostSearchSlopes, kFewestRunsWithSlopes * runs.x.cols()));
  return runs;
}

ProblemPtr problem_on(Runs runs, InputMap inputs) {
  const ProblemOptions options;
  return std::make_shared<const Problem>(std::move(runs), options, std::move(inputs));
}

BendSpace output_bend_of(const BendSpace& space) {
  return space.only(space.free.output ? Indices{length(space.free.inputs)} : Indices{});
}

Candidate likelier(const Candidate& plain, const Candidate& other) {
  return other.score() < plain.score() ? other : plain;
}

// A prediction's held-out error is mostly that of the worst runs, which a search cares least about.
// So the likelihood alone decides on the scales.
Candidate choose(const ProblemPtr& problem, Workers& workers) {
  const ProcessOptions options;
  const Dataset& data = problem->data();
  Candidate best =
      Candidate::of(problem, search_kernels(*problem, data, options, kStepTolerance, workers));
  if (!has_something_to_estimate(*problem)) return best;
  if (can_place_levels(*problem)) best = place_levels(std::move(best), options, workers);
  Bends bends = bends_for(*problem, true);
  if (data.size() < 2 * data.inputs() + kSpareForInputBends)
    bends.space = output_bend_of(bends.space);
  if (bends.space.lower.empty()) return best;
  MovedScales bent =
      search_scales(best, bends.space, {kStepTolerance, true, bends.evening}, workers);
  if (bent.kept.lower.empty()) return best;
  bent.found.searched =
      search_kernels_again(*bent.found.problem, options, bent.found.searched, workers);
  const Candidate settled = search_scales(bent.found, bent.kept, {kStepTolerance}, workers).found;
  return likelier(best, settled);
}

/// The choice's kernel and input scales on other runs. Its warp is moved to their range.
ProcessPtr follow(const Candidate& choice, const Runs& runs, Workers& workers) {
  ProblemPtr problem = problem_on(runs, choice.problem->inputs());
  SearchedPlan searched = choice.searched;
  const double bend = choice.problem->runs().warp(0)->bend();
  const BendSpace space = bend == 0 ? BendSpace{} : output_bend_of(bends_for(*problem, true).space);
  if (space.free.output) {
    const TransformPtr warp = learnt_warp(space.free.origin, space.free.span, bend);
    problem = std::make_shared<const Problem>(problem->rescaled(problem->inputs(), warp));
  }
  if (runs.x.rows() <= kMostEstimated && has_something_to_estimate(*problem)) {
    const Candidate moved =
        search_scales({problem, searched, 0}, space, {kStepTolerance}, workers).found;
    problem = moved.problem;
    searched = moved.searched;
  }
  return condition(problem, searched.plan, searched.outcome.packed, workers);
}

}  // namespace

ProcessPtr SurrogateFitter::fit(const Region& region, const Mat& places, const Vec& y,
                                const Mat& slopes, Workers& workers) {
  const Runs given = runs_of(places, y, slopes, region.kinds());
  const Runs all = with_fewer_slopes(given, spread_order(places.rows()));
  if (last_ && has_runs(last_->problem(), all)) return last_;
  const Index size = choosing_size(places.rows());
  Indices rows = sequence(std::min(size, kMostEstimated));
  for (Index& row : rows) row = row * size / length(rows);
  const Runs first = with_fewer_slopes(given.with_rows(rows), spread_order(length(rows)));
  if (!choice_ || !has_runs(*choice_->problem, first)) {
    const Box& box = region.box();
    const Mat span = stack_rows(first.x, stack_rows(box.lower.transpose(), box.upper.transpose()));
    choice_ =
        choose(problem_on(first, InputMap::fit(span, all.kinds, InputMap::Rule::all)), workers);
  }
  return last_ = follow(*choice_, all, workers);
}

ProcessPtr fit_nearby(const Mat& x, const Vec& y, const Mat& slopes, const InputKinds& kinds,
                      Workers& workers) {
  const auto searched = [&workers](const ProblemPtr& problem, Kernel kernel) {
    SearchPlan plan = stationary_plan(*problem, {}, kernel);
    plan.extra_starts.clear();
    return Candidate::of(problem,
                         run_plan(*problem, problem->data(), plan, kStepTolerance, workers));
  };
  const auto problem =
      problem_on(with_fewer_slopes(runs_of(x, y, slopes, kinds), sequence(x.rows())),
                 InputMap::fit(x, kinds, InputMap::Rule::all));
  Candidate best = searched(problem, Kernel::gaussian_anova);
  if (has_something_to_estimate(*problem)) {
    const Bends bends = bends_for(*problem, true);
    const ScaleSearch search{kStepTolerance, false, bends.evening};
    best = likelier(best, search_scales(best, output_bend_of(bends.space), search, workers).found);
    best = likelier(best, searched(best.problem, Kernel::matern52));
  }
  return condition(best.problem, best.searched.plan, best.searched.outcome.packed, workers);
}

}  // namespace simkrig::detail
