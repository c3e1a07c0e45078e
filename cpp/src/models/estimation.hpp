// From a plan to a fitted process and its report.
#pragma once

#include "engine/process.hpp"

namespace simkrig::detail {

struct Fit {
  std::shared_ptr<Fitted> fitted;
  Report report;
};

/// A plan and where its search ended.
struct Candidate {
  Plan plan;
  Outcome outcome;
};

/// `variance` is in the user's units.
Levels levels_of(const Problem& problem, const std::optional<double>& variance);
bool has_something_to_estimate(const Problem& problem);
/// Searches on `data`, the problem's or a subset, unless nothing is free or the data hold nothing
/// to estimate from.
Candidate run_plan(const Problem& problem, const Dataset& data, Plan plan, double tolerance,
                   Workers& workers);
/// Conditions the exact process on the data, at the candidate's parameters.
Fit finish(const ProblemPtr& problem, const Candidate& candidate, const Names& names,
           Workers& workers);
Report make_report(const Fitted& fitted, const Candidate& candidate, const Names& names);

/// Adds a part's report to the whole's, which keeps the worst of each figure.
void absorb(Report& whole, const Report& part, const std::string& label);

}  // namespace simkrig::detail
