#include "optimise/planner.hpp"

#include <algorithm>
#include <mutex>

#include "optimise/hypervolume.hpp"
#include "optimise/matching.hpp"
#include "optimise/strategy.hpp"
#include "simkrig/limits.hpp"
#include "support/checks.hpp"

namespace simkrig::detail {
namespace {

// Beside one or two working runs, so many points show whether a design would mostly fail.
constexpr Index kProbes = 4;
constexpr Index kFewestModelled = 3;

SearchOptions checked(const SearchOptions& options) {
  if (options.budget < 0 || options.budget > limits::kSearchRuns) {
    fail("budget must be from 0 to ", limits::kSearchRuns, ", not ", options.budget);
  }
  if (options.n_initial < 0 || options.n_initial > limits::kDesignPoints) {
    fail("n_initial must be from 0 to ", limits::kDesignPoints, ", not ", options.n_initial);
  }
  const Index m = length(options.objectives);
  if (m < 1 || m > limits::kObjectives)
    fail("a search has from 1 to ", limits::kObjectives, " objectives");
  if (length(options.constraints) > limits::kOutputs)
    fail("a search has at most ", limits::kOutputs, " constraints");
  for (const auto& [lower, upper] : options.constraints) {
    if (!(lower < upper)) fail("a constraint needs lower < upper, not (", lower, ", ", upper, ")");
  }
  if (!options.reference.empty() && (m == 1 || length(options.reference) != m)) {
    fail("reference is for several objectives, and needs a value for each");
  }
  check_finite("reference", options.reference);
  if (!(options.tolerance >= 0 && std::isfinite(options.tolerance))) {
    fail("tolerance must be finite and not negative");
  }
  return options;
}

/// Whether so much fails that runs have to feel their way out from the few that worked.
bool is_hemmed_in(const Trials& trials) {
  const Index failed = length(trials.failed);
  return !trials.ranked.empty() && failed >= kProbes && failed >= 2 * length(trials.worked);
}

}  // namespace

class Planner::State {
 public:
  State(const SearchSpace& space, const SearchOptions& given)
      : region(space),
        options(checked(given)),
        fitters(given.objectives.size() + given.constraints.size()) {}

  Region region;
  SearchOptions options;
  std::vector<SurrogateFitter> fitters;
  /// Guards what the fitters remember.
  std::mutex fitting;

  Trials trials(const SearchHistory& history, Index most = Trials::kMostModelled) const {
    const Index d = region.size();
    if (history.x.cols() != d || history.pending.cols() != d || length(history.rounding) != d ||
        history.y.cols() != length(fitters) || history.y.rows() != history.x.rows() ||
        (history.gradients.rows() > 0 && (history.gradients.rows() != history.x.rows() ||
                                          history.gradients.cols() != d * length(fitters)))) {
      fail("the history does not belong to this search");
    }
    return {region, options, history, most};
  }

  Random random(const SearchHistory& history) const {
    return Random(options.seed, history.x.rows() + history.pending.rows());
  }

  Index initial_size() const {
    if (options.n_initial > 0) return options.n_initial;
    const Index d = region.size();
    const Index wanted = 2 * d + 2;
    return std::max(d + 2, options.budget > 0 ? std::min(wanted, options.budget / 4) : wanted);
  }

  Outlook outlook(const Step& step, const NamedModels& named) {
    const std::lock_guard lock(fitting);
    return {step, named, fitters};
  }

  /// What a new point must differ from.
  Taken taken(const Trials& trials, const NamedModels& named) const {
    if (named.noise.empty() || traits_of(named.gain).ignores_noise) return trials.taken;
    return {stack_rows(take_rows(trials.places, trials.failed), trials.pending), trials.taken.blur};
  }

  /// Whether a criterion's value, on its modelled scale, is worth less than the tolerance.
  bool is_negligible(const Step& step, const Outlook& outlook, double value) const {
    if (step.trials.feasible.empty()) return false;
    if (options.objectives.size() == 1 && outlook.process(0)) {
      value -=
          outlook.belief(0).transform->log_jacobian(step.trials.y(step.trials.feasible.front(), 0));
    }
    return std::exp(value) < options.tolerance;
  }
};

Planner::Planner(const SearchSpace& space, const SearchOptions& options)
    : state_(std::make_unique<State>(space, options)) {}
Planner::Planner(Planner&& other) noexcept = default;
Planner::~Planner() = default;

Matrix Planner::design(const SearchHistory& history, Index most, const Control& control) const {
  const Region& region = state_->region;
  const Trials trials = state_->trials(history);
  Index missing = state_->initial_size();
  for (const Vec place : trials.taken.places.rowwise()) {
    // Rounding may have taken a point of the design just outside.
    missing -= ((region.box().clamp(place) - place).cwiseAbs() - trials.taken.blur).maxCoeff() <= 0
                   ? 1
                   : 0;
  }
  if (is_hemmed_in(trials)) missing = 0;
  if (!trials.ranked.empty() && trials.taken.places.rows() < kFewestModelled) {
    missing = std::min(missing, kProbes);
  }
  Workers workers(control);
  Random random = state_->random(history);
  return to_matrix(fill_gaps(region, std::min(missing, most), trials.taken, random, workers));
}

Matrix Planner::fill(const View& points, Index count, const Control& control) const {
  const Region& region = state_->region;
  check_points(points, region.size());
  Workers workers(control);
  Random random(state_->options.seed);
  const Taken taken{region.places_of(to_mat(points)), Vec::Zero(region.size())};
  return to_matrix(farthest_points(region, count, taken, random, workers));
}

bool Planner::is_listed() const { return state_->region.listed().has_value(); }

Matrix Planner::scatter(const SearchHistory& history, Index count, const Control& control) const {
  const Region& region = state_->region;
  if (region.listed()) return to_matrix(*region.listed());
  Workers workers(control);
  Random random = state_->random(history);
  Mat points = detail::scatter(region, count, state_->trials(history).places, random, workers);
  for (auto&& row : points.rowwise()) row = region.point_at(row);
  return to_matrix(points);
}

Proposal Planner::next(const SearchHistory& history, const NamedModels& named, Index count,
                       const Control& control) {
  const Trials trials = state_->trials(history);
  const Region& region = state_->region;
  Workers workers(control);
  Random random = state_->random(history);
  const Step step{region, state_->options, trials, random, workers};
  const Index worked = length(trials.worked);
  Mat points(0, region.size());
  if (worked < kFewestModelled || (is_hemmed_in(trials) && worked < region.size() + 2)) {
    points = step_outwards(step);
  }
  if (points.rows() == 0 && worked >= kFewestModelled) {
    const Outlook outlook = state_->outlook(step, named);
    Ranking found;
    const auto is_negligible = [&] {
      return state_->is_negligible(step, outlook, found.values[0]);
    };
    if (named.models.empty() && trials.signs.size() == 1) {
      found = search_nearby(step, outlook, history.runs_left);
    }
    if (found.values.size() == 0 || is_negligible()) {
      found = search_everywhere(step, outlook, state_->taken(trials, named), count);
    }
    if (found.values.size() > 0)
      return {to_matrix(found.points), to_vector(found.values), is_negligible()};
  }
  if (points.rows() == 0) points = farthest_points(region, 1, trials.taken, random, workers);
  return {to_matrix(points), Vector(points.rows(), 0.0)};
}

Vector Planner::values(const SearchHistory& history, const NamedModels& named, const View& points,
                       const Control& control) {
  const Trials trials = state_->trials(history);
  const Region& region = state_->region;
  check_points(points, region.size());
  if (trials.worked.empty()) fail("no run has succeeded");
  Workers workers(control);
  Random random = state_->random(history);
  const Step step{region, state_->options, trials, random, workers};
  const Mat places = region.places_of(to_mat(points));
  Vec values = state_->outlook(step, named)
                   .criterion(trials.feasible, trials.pending)
                   .values(places, workers);
  const Taken taken = state_->taken(trials, named);
  for (Index i = 0; i < values.size(); ++i) {
    if (taken.holds(region, places.row(i))) values[i] = -HUGE_VAL;
  }
  return to_vector(values);
}

std::pair<Indices, bool> Planner::best(SearchHistory history) const {
  history.has_penalties = false;  // what only looks like one must not be lost
  const Trials trials = state_->trials(history, limits::kSearchRuns);
  if (trials.ranked.empty()) return {};
  if (trials.feasible.empty()) return {{trials.rows[trials.ranked.front()]}, false};
  return {take(trials.rows, take(trials.feasible, pareto_rows(trials.costs(trials.feasible)))),
          true};
}

Matrix Planner::without_penalties(const View& y) const {
  if (y.cols() != length(state_->fitters)) fail("the outputs do not belong to this search");
  return to_matrix(detail::without_penalties(to_mat(y), state_->options));
}

std::vector<bool> Planner::holds(const View& points, const Vector& rounding) const {
  const Region& region = state_->region;
  check_points(points, region.size());
  if (!rounding.empty() && length(rounding) != region.size())
    fail("the history does not belong to this search");
  std::vector<bool> each(points.rows());
  for (Index i = 0; i < points.rows(); ++i) {
    const Vec point = to_mat(points.middle_rows(i, 1)).transpose();
    each[i] = region.holds(point, to_vec(rounding)) && (!rounding.empty() || region.admits(point));
  }
  return each;
}

Indices Planner::match(const View& points, const View& pending, Vector& rounding) const {
  const Region& region = state_->region;
  check_points(points, region.size());
  check_points(pending, region.size());
  if (length(rounding) != region.size()) fail("the history does not belong to this search");
  return match_pending(region, to_mat(points), to_mat(pending), rounding);
}

}  // namespace simkrig::detail
