#include "fitting/fit_result.hpp"

#include <algorithm>

#include "support/checks.hpp"

namespace simkrig::detail {
namespace {

std::string packed_name(const ConditionedProcess& fitted, const PackedSlices& slices,
                        Index position) {
  if (slices.log_variance.holds(position)) return "variance";
  if (const Slice& nugget = slices.log_nugget; nugget.holds(position)) {
    return nugget.size == 1 ? "nugget" : concat("nugget[", position - nugget.first, "]");
  }
  const ParameterName name = fitted.hyperparameters().covariance->parameter_name(position);
  if (name.input < 0) return name.name;
  return concat(name.name, "[", fitted.problem().inputs()[name.input].column, "]");
}

}  // namespace

VarianceSpec variance_spec(const Problem& problem, const std::optional<double>& variance) {
  if (!variance) return {std::nullopt, problem.options().has_nugget};
  const double scaled = *variance / problem.scale(0) / problem.scale(0);
  check_positive("variance, relative to the spread of y,", scaled);
  return {scaled, problem.options().has_nugget};
}

bool has_something_to_estimate(const Problem& problem) {
  const Dataset& data = problem.data();
  return data.size() > data.basis.cols() && (data.has_noise() || !problem.is_explained_by_trend());
}

SearchedPlan run_plan(const Problem& problem, const Dataset& data, SearchPlan plan,
                      double tolerance, Workers& workers) {
  SearchOutcome outcome{plan.starts[plan.starts.size() / 2], 0, "nothing to estimate", 0};
  if (plan.free_parameters().empty()) {
    outcome.stop_reason = "fixed parameters";
  } else if (has_something_to_estimate(problem)) {
    outcome = search(data, plan, tolerance, workers);
  }
  return {std::move(plan), std::move(outcome)};
}

Report make_report(const ConditionedProcess& fitted, const SearchedPlan& candidate,
                   const Names& names) {
  const SearchOutcome& outcome = candidate.outcome;
  Report report;
  report.stop_reason = outcome.stop_reason;
  report.evaluations = outcome.evaluations;
  for (const Index j : candidate.plan.free_parameters()) {
    const bool is_low = outcome.packed[j] <= candidate.plan.box.lower[j] + 1e-9;
    if (is_low || outcome.packed[j] >= candidate.plan.box.upper[j] - 1e-9) {
      report.active_bounds.push_back(concat(packed_name(fitted, candidate.plan.slices, j),
                                            " at its ", is_low ? "lower" : "upper", " bound"));
    }
  }
  fitted.diagnose(report);
  report.warnings = fitted.problem().warnings(names);
  if (report.collapsed && outcome.evaluations > 0 &&
      candidate.plan.slices.covariance.holds(candidate.plan.free_parameters().front())) {
    report.warnings.emplace_back(
        "the fit collapsed: the runs look unrelated, so the model is its trend with a spike at "
        "each run; add runs, or allow for noise if there is any");
  }
  if (report.solver == "eigen") {
    report.warnings.emplace_back(
        "the covariance matrix was not positive definite, so its negative eigenvalues were raised");
  }
  if (report.stop_reason == "iteration limit") {
    report.warnings.emplace_back("the parameter search ran out of iterations before it converged");
  }
  return report;
}

ExactFitResult fit_at_optimum(const ProblemPtr& problem, const SearchedPlan& candidate,
                              const Names& names, Workers& workers) {
  const auto process = std::make_shared<ExactProcess>(
      problem, Hyperparameters::unpack(*candidate.plan.covariance, candidate.outcome.packed),
      EstimationMethod::of(candidate.plan, problem->data()), ExactProcess::Jitter::least, workers);
  return {process, make_report(*process, candidate, names)};
}

void merge_report(Report& whole, const Report& part, const std::string& label) {
  const auto labelled = [&label](const std::string& text) {
    return label.empty() ? text : concat(label, ": ", text);
  };
  if (whole.stop_reason.empty() || part.stop_reason == "iteration limit") {
    whole.stop_reason = part.stop_reason;
  }
  if (whole.solver.empty() || part.solver == "eigen") whole.solver = part.solver;
  whole.evaluations += part.evaluations;
  whole.jitter = std::max(whole.jitter, part.jitter);
  whole.condition = std::max(whole.condition, part.condition);
  whole.collapsed = whole.collapsed || part.collapsed;
  for (const std::string& bound : part.active_bounds) {
    whole.active_bounds.push_back(labelled(bound));
  }
  for (const std::string& warning : part.warnings) {
    const bool is_about_inputs = warning.rfind("input ", 0) == 0;
    const std::string text =
        is_about_inputs || warning.rfind(label, 0) == 0 ? warning : labelled(warning);
    if (std::count(whole.warnings.begin(), whole.warnings.end(), text) == 0) {
      whole.warnings.push_back(text);
    }
  }
}

}  // namespace simkrig::detail
