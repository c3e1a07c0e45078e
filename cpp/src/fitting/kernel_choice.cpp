#include "fitting/kernel_choice.hpp"

#include <algorithm>
#include <cmath>

#include "fitting/stationary_plan.hpp"

namespace simkrig::detail {
namespace {

// Enough to compare kernels.
constexpr double kRaceTolerance = 0.1;
// Larger problems compare all the kernels on a subset, and only the leaders on everything.
constexpr Index kAllKernelsUpTo = 320;
// Below this interaction weight the response is too nearly additive for the other forms. But on a
// grid, a short range across the levels can pass for additivity, so the radial form is still tried.
constexpr double kLeastWeight = 0.3;
constexpr double kShortRangeTheta = 30;

const Stationary& kernel_of(const SearchPlan& plan) { return sole_kernel(*plan.covariance); }

/// The lower, the better.
double race_score(const SearchedPlan& entry) {
  return entry.outcome.value - kernel_of(entry.plan).traits().race.head_start;
}

/// Tries kernels in the rounds that their table gives, each started from the best so far.
class Race {
 public:
  Race(const Problem& problem, const ProcessOptions& options, Workers& workers)
      : problem_(problem), options_(options), workers_(workers), d_(problem.inputs().size()) {}

  void run(const Dataset& data) {
    const Indices rows =
        data.size() > kAllKernelsUpTo ? random_subset(data, data.size() * 2 / 5) : Indices();
    if (length(rows) <= 4 * (data.basis.cols() + d_) || length(rows) == data.size()) {
      return run_rounds(data);
    }
    run(data.subset(rows));
    const bool is_close = entries_.size() > 1 &&
                          race_score(entries_[1]) <
                              race_score(entries_[0]) + 3 + 0.03 * static_cast<double>(rows.size());
    entries_.erase(entries_.begin() + (is_close ? 2 : 1), entries_.end());
    for (SearchedPlan& entry : entries_) {
      entry.outcome = searched(data, entry.plan.from(entry.outcome.packed), kRaceTolerance);
    }
    rank();
  }

  SearchedPlan winner(const Dataset& data, double tolerance) {
    SearchedPlan best = entries_.front();
    if (leader().traits().has_interaction() && interaction() >= 1 - 1e-9) {
      if (const std::optional<Kernel> plain = at_full_interaction(leader().kernel())) {
        best.plan = stationary_plan(problem_, options_, *plain);
        best.outcome.packed = carried_over(best.plan, 0);
      }
    }
    if (tolerance < kRaceTolerance) {
      best.outcome = searched(data, best.plan.from(best.outcome.packed), tolerance);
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

  void rank() {
    std::stable_sort(entries_.begin(), entries_.end(),
                     [](const auto& a, const auto& b) { return race_score(a) < race_score(b); });
  }

  SearchOutcome searched(const Dataset& data, const SearchPlan& plan, double tolerance) {
    SearchOutcome outcome = search(data, plan, tolerance, workers_);
    evaluations_ += outcome.evaluations;
    return outcome;
  }

  /// The leader's estimate as a start for another kernel's plan, with log θ moved by `step`.
  Vec carried_over(const SearchPlan& plan, double step) const {
    const Vec& old = lead().packed;
    const PackedSlices& from = entries_.front().plan.slices;
    const KernelSlices& own = kernel_of(plan).slices();
    Vec start = plan.starts.front();
    own.log_theta.of(start) = leader().slices().log_theta.of(old).array() + step;
    own.log_interaction.of(start).setConstant(std::log(interaction()));
    plan.slices.log_variance.of(start) = from.log_variance.of(old);
    plan.slices.log_nugget.of(start) = from.log_nugget.of(old);
    return plan.box.clamp(start);
  }

  void attempt(const Dataset& data, Kernel kernel) {
    SearchPlan plan = stationary_plan(problem_, options_, kernel);
    if (entries_.empty()) {
      opening_smoothness_ = traits_of(kernel).smoothness();
    } else {
      const RacePlace& place = traits_of(kernel).race;
      const bool is_from_smoother = leader().traits().smoothness() > opening_smoothness_;
      const double step = is_from_smoother ? place.step_from_smoother : place.step;
      plan.starts = {carried_over(plan, step / 3), carried_over(plan, step)};
      plan.extra_starts.clear();
    }
    const SearchOutcome outcome = searched(data, plan, kRaceTolerance);
    entries_.push_back({std::move(plan), outcome});
    rank();
  }

  void run_round(const Dataset& data, RaceRound round) {
    for (const Kernel kernel : named_kernels()) {
      if (traits_of(kernel).race.round == round) attempt(data, kernel);
    }
  }

  /// Goes on to rougher kernels for as long as each takes the lead.
  void follow_leader(const Dataset& data) {
    // With few points, kinks cannot be told from short ranges.
    const bool can_see_kinks = data.size() >= 10 * d_ + 20;
    const KernelTraits& followed = leader().traits();
    for (const Kernel kernel : named_kernels()) {
      const KernelTraits& next = traits_of(kernel);
      if (next.race.follows == followed.name && (can_see_kinks || !next.has_kinks())) {
        attempt(data, kernel);
      }
    }
    if (leader().traits().name != followed.name) follow_leader(data);
  }

  void run_rounds(const Dataset& data) {
    run_round(data, RaceRound::opening);
    const bool has_interactions = interaction() > kLeastWeight;
    const bool has_short_range =
        (leader().slices().log_theta.of(lead().packed).array() > std::log(kShortRangeTheta)).any();
    const double opening_value = lead().value;
    run_round(data, RaceRound::smoother);
    if (opening_value - lead().value < 3 + 0.2 * static_cast<double>(data.size())) {
      if (has_interactions) run_round(data, RaceRound::product);
      if ((has_interactions || has_short_range) && d_ > 1) run_round(data, RaceRound::radial);
    }
    follow_leader(data);
  }

  const Problem& problem_;
  const ProcessOptions& options_;
  Workers& workers_;
  Index d_;
  double opening_smoothness_ = 0;
  /// The best first.
  std::vector<SearchedPlan> entries_;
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

SearchedPlan search_kernels(const Problem& problem, const ProcessOptions& options,
                            Workers& workers) {
  const Dataset& data = problem.data();
  return search_kernels(problem, data, options, search_tolerance(data.size()), workers);
}

}  // namespace simkrig::detail
