#include "fitting/kernel_choice.hpp"

#include <algorithm>
#include <cmath>
#include <tuple>
#include <utility>

#include "fitting/scrutiny.hpp"
#include "fitting/stationary_plan.hpp"

namespace simkrig::detail {
namespace {

// Enough to compare kernels. Many scattered runs set them further apart.
constexpr double kRaceTolerance = 0.1;
constexpr double kLooseTolerance = 0.3;
constexpr Index kLooseAbove = 150;
// In log-likelihood: a kernel that could end within this of the leader is not dropped.
constexpr double kSlack = 1;
// Larger problems compare all the kernels on a subset, and only the leaders on everything.
constexpr Index kAllKernelsUpTo = 320;
// Below this interaction weight the response is too nearly additive for the other forms. But on a
// grid, a short range across the levels can pass for additivity, so the radial form is still tried.
constexpr double kLeastWeight = 0.3;
constexpr double kShortRangeTheta = 30;
// θh², between neighbouring levels.
constexpr double kMostThetaAStep = 0.6;

/// How far behind the leader on a subset a kernel may be, and still be tried on more.
double margin_on_subset(Index size) { return 3 + 0.03 * static_cast<double>(size); }

const Stationary& kernel_of(const SearchPlan& plan) { return sole_kernel(*plan.covariance); }

/// An estimate as a start for another kernel's plan, with log θ moved by `step`.
Vec carried_over(const SearchedPlan& source, const SearchPlan& plan, double step) {
  const Vec& old = source.outcome.packed;
  const PackedSlices& from = source.plan.slices;
  const KernelSlices& theirs = kernel_of(source.plan).slices();
  const KernelSlices& own = kernel_of(plan).slices();
  Vec start = plan.starts.front();
  own.log_theta.of(start) = theirs.log_theta.of(old).array() + step;
  own.log_interaction.of(start).setConstant(theirs.log_interaction.of(old).sum());
  plan.slices.log_variance.of(start) = from.log_variance.of(old);
  plan.slices.log_nugget.of(start) = from.log_nugget.of(old);
  return plan.box.clamp(start);
}

struct Entry : SearchedPlan {
  bool has_run_away = false;
  /// Only on a structured design, where it decides.
  double held_out_error = 0;

  double score() const { return outcome.value - kernel_of(plan).traits().race.head_start; }
  /// The lower, the better.
  auto order() const { return std::tuple(has_run_away, held_out_error, score()); }
};

/// Tries kernels in the rounds that their table gives. Those of a round run side by side, started
/// from the best so far, and are dropped once they cannot catch it.
class Race {
 public:
  Race(const Problem& problem, const ProcessOptions& options, Workers& workers)
      : problem_(problem), options_(options), workers_(workers), d_(problem.inputs().size()) {}

  void run(const Dataset& data) {
    const Layout layout = layout_of(data);
    if (has_free_theta(options_) && layout.is_structured()) limit_ranges(data, layout);
    if (data.size() > kLooseAbove && !layout.is_structured()) tolerance_ = kLooseTolerance;
    run(data, layout, kSlack);
  }

  /// Its ranges take the place of the opening kernel's random starts.
  void follow(const SearchedPlan& earlier) { earlier_ = &earlier; }

  SearchedPlan winner(const Dataset& data, double tolerance) {
    SearchedPlan best = entries_.front();
    if (leader().traits().has_interaction() && interaction() >= 1 - 1e-9) {
      if (const std::optional<Kernel> plain = at_full_interaction(leader().kernel())) {
        best.plan = plan_for(*plain);
        best.outcome.packed = carried_over(entries_.front(), best.plan, 0);
      }
    }
    if (tolerance < kRaceTolerance) {
      best.outcome = search(data, best.plan.from(best.outcome.packed), tolerance, workers_);
      evaluations_ += best.outcome.evaluations;
    }
    best.outcome.evaluations = evaluations_;
    return best;
  }

 private:
  const Stationary& leader() const { return kernel_of(entries_.front().plan); }
  const SearchOutcome& lead() const { return entries_.front().outcome; }
  double interaction() const {
    const Slice& slice = leader().slices().log_interaction;
    return slice.empty() ? 1.0 : std::exp(lead().packed[slice[0]]);
  }

  // Levels cannot show a range shorter than their spacing. A search that takes one makes the
  // prediction fall back to the trend between them.
  void limit_ranges(const Dataset& data, const Layout& layout) {
    for (const Grouping& input : layout.levels) {
      const Index j = input.columns.front();
      Vec values(input.count);
      for (Index i = 0; i < data.size(); ++i) values[input.label[i]] = data.sites(j, i);
      const Index steps = input.count - 1;
      const double step = (values.tail(steps) - values.head(steps)).minCoeff();
      most_log_theta_[j] = std::log(kMostThetaAStep / step / step);
    }
  }

  SearchPlan plan_for(Kernel kernel) const {
    SearchPlan plan = stationary_plan(problem_, options_, kernel);
    const Slice& log_theta = kernel_of(plan).slices().log_theta;
    log_theta.of(plan.box.upper) = log_theta.of(plan.box.upper).cwiseMin(most_log_theta_);
    for (Vec& start : plan.starts) start = plan.box.clamp(start);
    for (Vec& start : plan.extra_starts) start = plan.box.clamp(start);
    return plan;
  }

  void rank() {
    std::stable_sort(entries_.begin(), entries_.end(),
                     [](const Entry& a, const Entry& b) { return a.order() < b.order(); });
  }

  void run(const Dataset& data, const Layout& layout, double slack) {
    const Indices rows =
        data.size() > kAllKernelsUpTo ? random_subset(data, data.size() * 2 / 5) : Indices();
    if (length(rows) <= 4 * (data.basis.cols() + d_) || length(rows) == data.size()) {
      run_rounds(data, layout.is_structured() ? HUGE_VAL : slack);
      if (layout.is_structured()) run_reserves(data, HUGE_VAL);
    } else {
      run(data.subset(rows), layout.of_rows(rows), margin_on_subset(length(rows)));
      keep_leaders(length(rows), layout.is_structured());
      carry_to(data);
    }
    if (!layout.is_structured() && !leader_runs_away(data)) return;
    // The rounds stop short of the rough kernels if a smooth one leads, even by running away.
    if (!layout.is_structured()) run_reserves(data, leader().traits().smoothness());
    scrutinise(data, layout);
    if (layout.is_structured() && entries_.front().has_run_away) {
      run_reserves(data, leader().traits().smoothness());
      scrutinise(data, layout);
    }
  }

  void keep_leaders(Index observations, bool is_structured) {
    const double margin = margin_on_subset(observations);
    const bool is_close = entries_.size() > 1 &&
                          (is_structured || entries_[1].score() < entries_[0].score() + margin);
    entries_.erase(entries_.begin() + (is_close ? 2 : 1), entries_.end());
  }

  /// From a subset to more observations, which may show a roughness that it hid.
  void carry_to(const Dataset& data) {
    const double before = leader().traits().smoothness();
    std::vector<SearchPlan> plans;
    for (const Entry& entry : std::exchange(entries_, {})) {
      plans.push_back(entry.plan.from(entry.outcome.packed));
    }
    enter(data, std::move(plans));
    rank();
    if (leader().traits().smoothness() < before) follow_leader(data);
  }

  bool leader_runs_away(const Dataset& data) const {
    return !options_.variance &&
           Scrutiny(data, entries_.front().plan, lead().packed, workers_).has_run_away();
  }

  // Where runs share their levels, most contrasts between them are near zero, and the likelihood
  // rewards whatever makes those small, at any cost between the levels. So held-out errors decide.
  void scrutinise(const Dataset& data, const Layout& layout) {
    workers_.run_jobs(length(entries_), flops_a_search(data), [&](Index i) {
      Entry& entry = entries_[i];
      const Scrutiny scrutiny(data, entry.plan, entry.outcome.packed, workers_);
      entry.has_run_away = !options_.variance && scrutiny.has_run_away();
      if (layout.is_structured()) entry.held_out_error = scrutiny.held_out_error(layout, workers_);
    });
    rank();
  }

  /// Those no smoother than this, from their own starts: the leader's estimate is not trusted.
  void run_reserves(const Dataset& data, double smoothness) {
    std::vector<SearchPlan> plans;
    for (const Kernel kernel : named_kernels()) {
      const KernelTraits& traits = traits_of(kernel);
      if (!traits.race.is_reserve || traits.smoothness() > smoothness) continue;
      if (data.has_slopes && traits.has_kinks()) continue;
      plans.push_back(plan_for(kernel));
      plans.back().extra_starts.clear();
    }
    enter(data, std::move(plans));
  }

  /// Searches them side by side.
  void enter(const Dataset& data, std::vector<SearchPlan> plans) {
    std::vector<SearchOutcome> outcomes(plans.size());
    workers_.run_jobs(length(plans), flops_a_search(data),
                      [&](Index i) { outcomes[i] = search(data, plans[i], tolerance_, workers_); });
    for (Index i = 0; i < length(plans); ++i) {
      evaluations_ += outcomes[i].evaluations;
      entries_.push_back({{std::move(plans[i]), std::move(outcomes[i])}});
    }
  }

  SearchPlan opening(Kernel kernel) const {
    SearchPlan plan = plan_for(kernel);
    if (earlier_ == nullptr) return plan;
    plan.starts = {carried_over(*earlier_, plan, 0), carried_over(*earlier_, plan, -1.5)};
    plan.extra_starts.clear();
    return plan;
  }

  SearchPlan challenge(Kernel kernel) const {
    SearchPlan plan = plan_for(kernel);
    const RacePlace& place = traits_of(kernel).race;
    const bool is_from_smoother = leader().traits().smoothness() > opening_smoothness_;
    const double step = is_from_smoother ? place.step_from_smoother : place.step;
    plan.starts = {carried_over(entries_.front(), plan, step / 3)};
    if (step != 0) plan.starts.push_back(carried_over(entries_.front(), plan, step));
    plan.extra_starts.clear();
    plan.rival = entries_.front().score() + place.head_start + slack_;
    return plan;
  }

  template <class Test>
  void run_round(const Dataset& data, const Test& takes_part) {
    std::vector<SearchPlan> plans;
    for (const Kernel kernel : named_kernels()) {
      if (!takes_part(traits_of(kernel))) continue;
      plans.push_back(entries_.empty() ? opening(kernel) : challenge(kernel));
    }
    enter(data, std::move(plans));
    rank();
  }

  /// Goes on to rougher kernels for as long as one takes the lead.
  void follow_leader(const Dataset& data) {
    // With few points, kinks cannot be told from short ranges.
    const bool can_see_kinks = data.size() >= 10 * d_ + 20 && !data.has_slopes;
    const KernelTraits& followed = leader().traits();
    run_round(data, [&](const KernelTraits& next) {
      return next.race.follows == followed.name && (can_see_kinks || !next.has_kinks());
    });
    if (leader().traits().name != followed.name) follow_leader(data);
  }

  void run_rounds(const Dataset& data, double slack) {
    slack_ = slack;
    run_round(data, [](const KernelTraits& own) { return own.race.round == RaceRound::opening; });
    opening_smoothness_ = leader().traits().smoothness();
    const bool has_interactions = interaction() > kLeastWeight;
    const bool has_short_range =
        (leader().slices().log_theta.of(lead().packed).array() > std::log(kShortRangeTheta)).any();
    run_round(data, [&](const KernelTraits& own) {
      const RaceRound round = own.race.round;
      return round == RaceRound::smoother || (round == RaceRound::product && has_interactions) ||
             (round == RaceRound::radial && (has_interactions || has_short_range) && d_ > 1);
    });
    follow_leader(data);
  }

  const Problem& problem_;
  const ProcessOptions& options_;
  Workers& workers_;
  Index d_;
  Vec most_log_theta_ = Vec::Constant(d_, HUGE_VAL);
  const SearchedPlan* earlier_ = nullptr;
  double tolerance_ = kRaceTolerance;
  double opening_smoothness_ = 0;
  /// How far behind the leader a kernel may end, and still be wanted.
  double slack_ = 0;
  /// The best first.
  std::vector<Entry> entries_;
  Index evaluations_ = 0;
};

}  // namespace

SearchedPlan search_kernels(const Problem& problem, const Dataset& data,
                            const ProcessOptions& options, double tolerance, Workers& workers) {
  const bool is_automatic = options.kernel == Kernel::automatic;
  if (is_automatic && has_something_to_estimate(problem)) {
    check_exact_size(data.size());
    Race race(problem, options, workers);
    race.run(data);
    // The prior makes the last digits of θ meaningless.
    return race.winner(data, std::max(tolerance, 1e-3));
  }
  const Kernel kernel = is_automatic ? Kernel::matern52 : options.kernel;
  return run_plan(problem, data, stationary_plan(problem, options, kernel), tolerance, workers);
}

SearchedPlan search_kernels_again(const Problem& problem, const ProcessOptions& options,
                                  const SearchedPlan& earlier, Workers& workers) {
  Race race(problem, options, workers);
  race.follow(earlier);
  race.run(problem.data());
  return race.winner(problem.data(), kRaceTolerance);
}

SearchedPlan search_kernels(const Problem& problem, const ProcessOptions& options,
                            Workers& workers) {
  const Dataset& data = problem.data();
  return search_kernels(problem, data, options, search_tolerance(data.size()), workers);
}

}  // namespace simkrig::detail
