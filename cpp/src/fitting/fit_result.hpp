// From a plan to a fitted process and its report.
#pragma once

#include "process/exact.hpp"

namespace simkrig::detail {

/// A process, and how its fit went.
struct FitResult {
  ProcessPtr process;
  Report report;
};

/// The same, where the process is known to be exact.
struct ExactFitResult {
  std::shared_ptr<ExactProcess> process;
  Report report;

  operator FitResult() const { return {process, report}; }
};

/// A plan and where its search ended.
struct SearchedPlan {
  SearchPlan plan;
  SearchOutcome outcome;
};

/// `variance` is in the user's units.
VarianceSpec variance_spec(const Problem& problem, const std::optional<double>& variance);
bool has_something_to_estimate(const Problem& problem);
/// Searches on `data`, the problem's or a subset, unless nothing is free or the data hold nothing
/// to estimate from.
SearchedPlan run_plan(const Problem& problem, const Dataset& data, SearchPlan plan,
                      double tolerance, Workers& workers);
/// Conditions the exact process on the data, at the candidate's parameters.
ExactFitResult fit_at_optimum(const ProblemPtr& problem, const SearchedPlan& candidate,
                              const Names& names, Workers& workers);
Report make_report(const ConditionedProcess& fitted, const SearchedPlan& candidate,
                   const Names& names);
/// Sets all that a report says of the runs and of the process on them, as opposed to the search.
void diagnose(const ConditionedProcess& fitted, const Names& names, Report& report);

/// Adds a part's report to the whole's, which keeps the worst of each figure.
void merge_report(Report& whole, const Report& part, const std::string& label);

}  // namespace simkrig::detail
