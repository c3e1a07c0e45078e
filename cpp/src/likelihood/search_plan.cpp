#include "likelihood/search_plan.hpp"

#include <algorithm>
#include <cmath>
#include <deque>

#include "support/checks.hpp"
#include "support/random.hpp"
#include "support/statistics.hpp"

namespace simkrig::detail {
namespace {

// On scaled outputs; a nugget is a multiple of the variance.
constexpr double kLeastLogVariance = -18;
constexpr double kMostLogVariance = 25;
constexpr double kLeastLogNugget = -27;
constexpr double kMostLogNugget = 9;
constexpr double kSmallLogNugget = -9;
constexpr double kLargeLogNugget = -2;

constexpr Index kSubsetsAbove = 400;
// Enough to tell one start's minimum from another's.
constexpr double kRoughTolerance = 0.02;
// A search this long has crept. Polishing costs a factorisation a parameter at each step.
constexpr Index kCreepingEvaluations = 30;
constexpr Index kMostPolished = 12;
constexpr double kEvaluationsASearch = 10;

/// The free parameters of a landscape, with the prior added.
class FreeLandscape final : public Landscape {
 public:
  FreeLandscape(Landscape& whole, const SearchPlan& plan)
      : whole_(whole), prior_(plan.prior), free_(plan.free_parameters()), packed_(plan.box.lower) {}

  Vec reduce(const Vec& packed) const { return take_rows(packed, free_); }
  const Vec& expand(const Vec& x) {
    for (Index f = 0; f < x.size(); ++f) packed_[free_[f]] = x[f];
    return packed_;
  }
  Index evaluations() const { return evaluations_; }

  double value(const Vec& x) override {
    if (is_fresh_ && is_at(x)) return value_;
    ++evaluations_;
    value_ = whole_.value(expand(x)) + (prior_ ? prior_(packed_, nullptr) : 0.0);
    if (std::isnan(value_)) value_ = HUGE_VAL;
    is_fresh_ = true;
    return value_;
  }

  Slope slope() override {
    is_fresh_ = false;
    Slope slope = whole_.slope();
    if (prior_) prior_(packed_, &slope);
    return {reduce(slope.gradient), take_block(slope.curvature, free_, free_), slope.resolution};
  }

 private:
  bool is_at(const Vec& x) const {
    for (Index f = 0; f < x.size(); ++f) {
      if (packed_[free_[f]] != x[f]) return false;
    }
    return true;
  }

  Landscape& whole_;
  const Prior& prior_;
  Indices free_;
  Vec packed_;
  double value_ = 0;
  bool is_fresh_ = false;
  Index evaluations_ = 0;
};

/// The best `count` of the starts, the best first.
std::vector<Vec> best_starts(FreeLandscape& landscape, const SearchPlan& plan,
                             const std::vector<Vec>& starts, Index count) {
  std::vector<std::pair<double, Vec>> scored;
  for (Index i = 0; i < length(starts) && count > 0; ++i) {
    const Vec x = landscape.reduce(plan.box.clamp(starts[i]));
    const auto is_same = [&x](const auto& entry) { return entry.second == x; };
    if (std::none_of(scored.begin(), scored.end(), is_same)) {
      scored.emplace_back(starts.size() > 1 ? landscape.value(x) : 0, x);
    }
  }
  std::stable_sort(scored.begin(), scored.end(),
                   [](const auto& a, const auto& b) { return a.first < b.first; });
  std::vector<Vec> best;
  for (Index i = 0; i < std::min(count, length(scored)); ++i) best.push_back(scored[i].second);
  return best;
}

// Small samples have the most local optima, and are the cheapest to search again.
Index affordable_searches(Index size) {
  if (size <= 40) return 4;
  if (size <= 90) return 3;
  return size <= 150 ? 2 : 1;
}

Minimum minimise(FreeLandscape& free, const SearchPlan& plan, const Vec& start, double tolerance) {
  const Box box{free.reduce(plan.box.lower), free.reduce(plan.box.upper)};
  if (plan.optimizer != Optimizer::gradient) return hooke_jeeves(free, box, start, tolerance);
  return descend(free, box, start, tolerance, plan.rival);
}

/// `spent` counts the evaluations made elsewhere.
SearchOutcome finish(FreeLandscape& free, const SearchPlan& plan, const Vec& start,
                     double tolerance, Index spent) {
  Minimum best = minimise(free, plan, start, tolerance);
  if (plan.has_flat_ridges && spent + free.evaluations() > kCreepingEvaluations &&
      best.x.size() <= kMostPolished) {
    best =
        polish(free, {free.reduce(plan.box.lower), free.reduce(plan.box.upper)}, best.x, tolerance);
  }
  return {free.expand(best.x), best.value, best.stop_reason, spent + free.evaluations()};
}

/// Searches side by side from the best start and the best extra ones, and finishes the best search.
SearchOutcome search_from_several(const Dataset& data, const SearchPlan& plan, double tolerance,
                                  Index searches, Workers& workers) {
  struct Searcher {
    Searcher(const Dataset& data, const SearchPlan& plan, Workers& workers)
        : criterion(data, plan.covariance, plan.objective, plan.profiled, workers),
          free(criterion, plan) {}

    ExactObjective criterion;
    FreeLandscape free;
    Minimum found{{}, HUGE_VAL, {}};
  };
  std::deque<Searcher> all;
  for (Index i = 0; i < searches; ++i) all.emplace_back(data, plan, workers);
  const double rough = std::max(tolerance, kRoughTolerance);
  const auto run = [&](Index i, const Vec& start) {
    all[i].found = minimise(all[i].free, plan, start, rough);
  };
  std::vector<Vec> extra;
  workers.run_jobs(2, flops_a_search(data), [&](Index job) {
    if (job == 0) return run(0, best_starts(all[0].free, plan, plan.starts, 1).front());
    extra = best_starts(all[1].free, plan, plan.extra_starts, searches - 1);
    run(1, extra.front());
  });
  workers.run_jobs(length(extra) - 1, flops_a_search(data),
                   [&](Index job) { run(job + 2, extra[job + 1]); });

  Searcher* best = &all.front();
  Index spent = 0;
  for (Searcher& other : all) {
    spent += other.free.evaluations();
    if (other.found.value < best->found.value - rough) best = &other;
  }
  const Minimum& found = best->found;
  if (rough == tolerance && !plan.has_flat_ridges) {
    return {best->free.expand(found.x), found.value, found.stop_reason, spent};
  }
  return finish(best->free, plan, found.x, tolerance, spent - best->free.evaluations());
}

}  // namespace

SearchPlan::SearchPlan(const Dataset& data, CovariancePtr prototype, const Box& own_box,
                       const std::vector<Vec>& own_starts, const VarianceSpec& spec)
    : covariance(std::move(prototype)),
      slices(*covariance, data.n_outputs),
      profiled(!spec.variance && !data.has_noise()) {
  Vec packed = Vec::Constant(slices.all.size, kLogOfZero);
  packed[slices.log_variance[0]] = std::log(spec.variance.value_or(1.0));
  box = {packed, packed};
  box.set(slices.covariance, own_box);
  if (!profiled && !spec.variance)
    box.set(slices.log_variance[0], kLeastLogVariance, kMostLogVariance);
  Vector nugget_starts{kSmallLogNugget};
  for (Index g = 0; g < data.n_outputs; ++g) {
    if (!spec.fit_nugget[g]) continue;
    box.set(slices.log_nugget[g], kLeastLogNugget, kMostLogNugget);
    nugget_starts = {kSmallLogNugget, kLargeLogNugget};
  }
  for (const Vec& start : own_starts) {
    slices.covariance.of(packed) = start;
    for (const double nugget : nugget_starts) {
      slices.log_nugget.of(packed).setConstant(nugget);
      starts.push_back(box.clamp(packed));
    }
  }
}

Indices SearchPlan::free_parameters() const {
  Indices free;
  free.reserve(box.lower.size());
  for (Index j = 0; j < box.lower.size(); ++j) {
    if (box.lower[j] < box.upper[j]) free.push_back(j);
  }
  return free;
}

SearchPlan SearchPlan::from(const Vec& packed) const {
  if (packed.size() != box.lower.size()) fail("the estimate does not belong to these settings");
  SearchPlan warm = *this;
  warm.starts = {box.clamp(packed)};
  warm.extra_starts.clear();
  warm.is_warm = true;
  warm.rival = HUGE_VAL;
  return warm;
}

double search_tolerance(Index size) {
  return std::clamp(1e-8 * std::pow(static_cast<double>(size) / 20, 5), 1e-9, 0.1);
}

Indices random_subset(const Dataset& data, Index count) {
  const auto points = group_by(label_rows(View(data.sites.topRows(data.inputs()).transpose())));
  Indices rows;
  for (const Index point : Random(0).permutation(length(points))) {
    if (length(rows) >= count) break;
    rows.insert(rows.end(), points[point].begin(), points[point].end());
  }
  std::sort(rows.begin(), rows.end());
  return rows;
}

SearchOutcome search_landscape(Landscape& landscape, const SearchPlan& plan, double tolerance) {
  FreeLandscape free(landscape, plan);
  const Vec start = best_starts(free, plan, plan.starts, 1).front();
  if (start.size() == 0) return {plan.box.lower, free.value(start), "fixed parameters", 1};
  return finish(free, plan, start, tolerance, 0);
}

double flops_a_search(const Dataset& data) {
  const auto n = static_cast<double>(data.size());
  return kEvaluationsASearch * n * n * (n + 40 * static_cast<double>(data.inputs()));
}

SearchOutcome search(const Dataset& data, const SearchPlan& plan, double tolerance,
                     Workers& workers) {
  check_exact_size(data.size());
  if (!plan.is_warm && data.size() > kSubsetsAbove) {
    const Indices rows = random_subset(data, data.size() * 2 / 5);
    if (length(rows) < data.size() && length(rows) > 4 * (data.basis.cols() + data.inputs())) {
      SearchPlan unrivalled = plan;
      unrivalled.rival = HUGE_VAL;
      const SearchOutcome rough =
          search(data.subset(rows), unrivalled, std::max(tolerance, 0.5), workers);
      SearchOutcome outcome = search(data, plan.from(rough.packed), tolerance, workers);
      outcome.evaluations += rough.evaluations;
      return outcome;
    }
  }
  const Index searches = std::min(plan.most_searches, affordable_searches(data.size()));
  if (searches > 1 && !plan.extra_starts.empty() && !plan.free_parameters().empty()) {
    return search_from_several(data, plan, tolerance, searches, workers);
  }
  ExactObjective criterion(data, plan.covariance, plan.objective, plan.profiled, workers);
  return search_landscape(criterion, plan, tolerance);
}

}  // namespace simkrig::detail
