// Estimating parameters: what is free, where to start, and the search over starts and subsets.
#pragma once

#include <functional>

#include "likelihood/objective.hpp"

namespace simkrig::detail {

/// Returns −ln prior of packed `Hyperparameters`, and adds its derivatives to the slope if there is
/// one.
using Prior = std::function<double(const Vec& packed, Slope* slope)>;

/// What is known of the variance and the nuggets, on the scaled outputs.
struct VarianceSpec {
  std::optional<double> variance;
  std::vector<bool> fit_nugget{false};
};

struct SearchPlan {
  /// `starts` and `box` are given for the covariance's own parameters; the variance and nuggets are
  /// added here.
  SearchPlan(const Dataset& data, CovariancePtr covariance, const Box& box,
             const std::vector<Vec>& starts, const VarianceSpec& spec);

  CovariancePtr covariance;
  PackedSlices slices;
  /// Of the packed `Hyperparameters`. Equal bounds fix a parameter.
  Box box;
  /// Each is scored, and the best few are searched from.
  std::vector<Vec> starts;
  /// Searched from when the data are few enough to afford it.
  std::vector<Vec> extra_starts;
  Index most_searches = 4;
  /// The starts are already close, so a subset would add nothing.
  bool is_warm = false;
  /// A search that has crept is finished with `polish`.
  bool has_flat_ridges = false;
  /// Parameters of the problem's scales, which were estimated from the same data.
  Index learnt_before = 0;
  /// A value that another search has reached. This one is dropped once it cannot hope to.
  double rival = HUGE_VAL;
  bool profiled;
  Objective objective = Objective::reml;
  Optimizer optimizer = Optimizer::gradient;
  Prior prior;

  Indices free_parameters() const;
  /// The same with one start.
  SearchPlan from(const Vec& packed) const;
};

struct SearchOutcome {
  Vec packed;
  /// Of the criterion and the prior together.
  double value = 0;
  std::string stop_reason;
  Index evaluations = 0;
};

/// Gains in log-likelihood below this are not worth another factorisation.
double search_tolerance(Index size);

/// Searches from the plan's best starts. A large problem starts from a subset's estimate.
SearchOutcome search(const Dataset& data, const SearchPlan& plan, double tolerance,
                     Workers& workers);
/// The same on any landscape over packed estimates, from the best start and without subsets.
SearchOutcome search_landscape(Landscape& landscape, const SearchPlan& plan, double tolerance);
/// The rough cost of one search, for `Workers::run_jobs`.
double flops_a_search(const Dataset& data);

/// About `count` observations: whole points, picked at random but always the same way.
Indices random_subset(const Dataset& data, Index count);

}  // namespace simkrig::detail
