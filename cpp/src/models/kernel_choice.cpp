#include "models/kernel_choice.hpp"

#include <algorithm>
#include <cmath>

#include "models/stationary_plan.hpp"

namespace simkrig::detail {
namespace {

// Enough to compare kernels.
constexpr double kRaceTolerance = 0.1;
// Larger problems compare all the kernels on a subset, and only the leaders on everything.
constexpr Index kAllKernelsUpTo = 320;
// In log-likelihood: a head start for the radial form, and a handicap for the Gaussian kernel,
// which does most harm when it is wrong.
constexpr double kRadialCredit = 1.0;
constexpr double kGaussianCharge = 0.5;
// Below this interaction weight the response is too nearly additive for the other forms. But on a
// grid, a short range across the levels can pass for additivity, so the radial form is still tried.
constexpr double kLeastWeight = 0.3;
constexpr double kShortRangeTheta = 30;

const Stationary& kernel_of(const Candidate& candidate) {
  return dynamic_cast<const Stationary&>(*candidate.plan.covariance);
}

/// Tries kernels in turn, each started from the best so far.
class Race {
 public:
  Race(const Problem& problem, const ProcessOptions& options, Workers& workers)
      : problem_(problem), options_(options), workers_(workers), d_(problem.inputs().size()) {}

  void run(const Dataset& data) {
    const Indices rows =
        data.size() > kAllKernelsUpTo ? random_subset(data, data.size() * 2 / 5) : Indices();
    if (length(rows) <= 4 * (data.basis.cols() + d_) || length(rows) == data.size()) {
      return try_all(data);
    }
    run(data.subset(rows));
    const bool is_close =
        entries_.size() > 1 &&
        score(entries_[1]) < score(entries_[0]) + 3 + 0.03 * static_cast<double>(rows.size());
    entries_.erase(entries_.begin() + (is_close ? 2 : 1), entries_.end());
    for (Candidate& entry : entries_) {
      entry.outcome = searched(data, entry.plan.from(entry.outcome.packed), kRaceTolerance);
    }
    rank();
  }

  Candidate winner(const Dataset& data, double tolerance) {
    Candidate best = entries_.front();
    if (is_anova(leader()) && interaction() >= 1 - 1e-9) {  // which is the plain product kernel
      const Kernel plain = leader() == Kernel::gaussian_anova   ? Kernel::gaussian
                           : leader() == Kernel::matern52_anova ? Kernel::matern52_product
                                                                : Kernel::matern32_product;
      best.plan = stationary_plan(problem_, options_, plain);
      best.outcome.packed = carried_over(best.plan, 0);
    }
    if (tolerance < kRaceTolerance) {
      best.outcome = searched(data, best.plan.from(best.outcome.packed), tolerance);
    }
    best.outcome.evaluations = evaluations_;
    return best;
  }

 private:
  Kernel leader() const { return kernel_of(entries_.front()).kernel(); }
  double interaction() const {
    return is_anova(leader()) ? std::exp(entries_.front().outcome.packed[d_]) : 1.0;
  }

  static double score(const Candidate& entry) {
    const Kernel kernel = kernel_of(entry).kernel();
    const bool is_radial =
        kernel == Kernel::matern52 || kernel == Kernel::matern32 || kernel == Kernel::exponential;
    return entry.outcome.value - (is_radial ? kRadialCredit : 0.0) +
           (kernel == Kernel::gaussian_anova ? kGaussianCharge : 0.0);
  }

  void rank() {
    std::stable_sort(entries_.begin(), entries_.end(),
                     [](const Candidate& a, const Candidate& b) { return score(a) < score(b); });
  }

  Outcome searched(const Dataset& data, const Plan& plan, double tolerance) {
    Outcome outcome = search(data, plan, tolerance, workers_);
    evaluations_ += outcome.evaluations;
    return outcome;
  }

  /// The leader's estimate as a start for another kernel's plan, with log θ moved by `step`.
  Vec carried_over(const Plan& plan, double step) const {
    const Vec& old = entries_.front().outcome.packed;
    Vec start = plan.starts.front();
    const Index levels = 1 + problem_.data().n_outputs;
    start.head(d_) = old.head(d_).array() + step;
    start.tail(levels) = old.tail(levels);
    if (start.size() > d_ + levels) start[d_] = std::log(interaction());
    return plan.box.clamp(start);
  }

  /// A smoother kernel needs shorter ranges, which is a positive `step`.
  void attempt(const Dataset& data, Kernel kernel, double step) {
    Plan plan = stationary_plan(problem_, options_, kernel);
    if (!entries_.empty()) {
      plan.starts = {carried_over(plan, step / 3), carried_over(plan, step)};
      plan.extra_starts.clear();
    }
    const Outcome outcome = searched(data, plan, kRaceTolerance);
    entries_.push_back({std::move(plan), outcome});
    rank();
  }

  void try_all(const Dataset& data) {
    attempt(data, Kernel::matern52_anova, 0);
    const bool has_interactions = interaction() > kLeastWeight;
    const bool has_short_range =
        (entries_.front().outcome.packed.head(d_).array() > std::log(kShortRangeTheta)).any();
    const double matern_value = entries_.front().outcome.value;
    attempt(data, Kernel::gaussian_anova, 1.5);
    const double gaussian_lead = matern_value - entries_.front().outcome.value;
    if (gaussian_lead < 3 + 0.2 * static_cast<double>(data.size())) {
      const double to_matern = leader() == Kernel::gaussian_anova ? -1.0 : 0.0;
      if (has_interactions) attempt(data, Kernel::matern72_product, to_matern + 0.7);
      if ((has_interactions || has_short_range) && d_ > 1) {
        attempt(data, Kernel::matern52, leader() == Kernel::matern52_anova ? 0.0 : -0.7);
      }
    }
    if (leader() == Kernel::matern52) attempt(data, Kernel::matern32, -1);
    if (leader() == Kernel::matern52_anova) attempt(data, Kernel::matern32_anova, -1);
    if (data.size() < 10 * d_ + 20) return;  // too few points to tell kinks from short ranges
    if (leader() == Kernel::matern32) attempt(data, Kernel::exponential, -2);
    if (leader() == Kernel::matern32_anova) attempt(data, Kernel::exponential_product, -2);
  }

  const Problem& problem_;
  const ProcessOptions& options_;
  Workers& workers_;
  Index d_;
  /// The best first.
  std::vector<Candidate> entries_;
  Index evaluations_ = 0;
};

}  // namespace

Candidate search_kernels(const Problem& problem, const Dataset& data, const ProcessOptions& options,
                         double tolerance, Workers& workers) {
  const bool is_automatic = options.kernel == Kernel::automatic;
  if (is_automatic && has_something_to_estimate(problem)) {
    check_exact_size(data.size());
    Race race(problem, options, workers);
    race.run(data);
    // The prior makes the last digits of θ meaningless.
    return race.winner(data, std::max(tolerance, 1e-3));
  }
  Plan plan = stationary_plan(problem, options, is_automatic ? Kernel::matern52 : options.kernel);
  return run_plan(problem, data, std::move(plan), tolerance, workers);
}

Candidate search_kernels(const Problem& problem, const ProcessOptions& options, Workers& workers) {
  const Dataset& data = problem.data();
  return search_kernels(problem, data, options, search_tolerance(data.size()), workers);
}

}  // namespace simkrig::detail
