#include "fitting/fit_result.hpp"

#include <algorithm>
#include <cmath>
#include <iterator>

#include "fitting/scale_words.hpp"
#include "fitting/scrutiny.hpp"
#include "support/checks.hpp"

namespace simkrig::detail {
namespace {

constexpr const char* kCollapsed =
    "the fit collapsed: the runs look unrelated, so the model is its trend with a spike at each "
    "run; add runs, or allow for noise if there is any";

void warn_of_excesses(const ConditionedProcess& fitted, Report& report) {
  const System* system = fitted.whole_system();
  const Dataset& data = fitted.problem().data();
  const bool is_stationary = !fitted.hyperparameters().covariance->latents().empty();
  if (system == nullptr || data.y.cols() > 1 || !is_stationary) {
    return;
  }
  const Excesses found = measure_excesses(data, fitted.hyperparameters(), *system);
  const auto rounded = [](double value) { return std::ceil(10 * value) / 10; };
  if (found.misses_runs()) {
    report.warnings.push_back(
        concat("the model misses its own runs by ", rounded(100 * found.miss),
               "% of their spread; try a rougher kernel, or nugget=\"fit\" if they are noisy"));
  }
  if (found.swings()) {
    report.warnings.push_back(concat(
        "the variance has run away: between the runs the deviation is ", rounded(found.swing),
        " times their spread; try a rougher kernel, or nugget=\"fit\" if they are noisy"));
  }
}

std::string packed_name(const ConditionedProcess& fitted, const PackedSlices& slices,
                        Index position) {
  if (slices.log_variance.holds(position)) return "variance";
  if (const Slice& nugget = slices.log_nugget; nugget.holds(position)) {
    if (fitted.problem().data().has_slopes) {
      const Index along = position - nugget.first - 1;
      return along < 0 ? "nugget"
                       : concat("gradient_noise[", fitted.problem().inputs()[along].column, "]");
    }
    return nugget.size == 1 ? "nugget" : concat("nugget[", position - nugget.first, "]");
  }
  const ParameterName name = fitted.hyperparameters().covariance->parameter_name(position);
  if (name.input < 0) return name.name;
  return concat(name.name, "[", fitted.problem().inputs()[name.input].column, "]");
}

}  // namespace

VarianceSpec variance_spec(const Problem& problem, const std::optional<double>& variance) {
  std::vector<bool> fit_nugget = problem.options().has_nugget;
  if (problem.data().has_slopes) {
    fit_nugget.resize(problem.data().n_outputs,
                      problem.runs().slopes.noise == RunSlopes::Noise::estimated);
  }
  if (!variance) return {std::nullopt, fit_nugget};
  const double scaled = *variance / problem.scale(0) / problem.scale(0);
  check_positive("variance, relative to the spread of y,", scaled);
  return {scaled, fit_nugget};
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
  report.choices = describe_scales(fitted.problem(), names);
  diagnose(fitted, names, report);
  const Indices free = candidate.plan.free_parameters();
  if (!free.empty() && !candidate.plan.slices.covariance.holds(free.front())) {
    // A covariance that was given is the user's own choice.
    std::vector<std::string>& all = report.warnings;
    all.erase(std::remove(all.begin(), all.end(), kCollapsed), all.end());
  }
  return report;
}

void diagnose(const ConditionedProcess& fitted, const Names& names, Report& report) {
  fitted.diagnose(report);
  report.warnings = fitted.problem().warnings(names);
  if (report.collapsed && report.evaluations > 0) report.warnings.emplace_back(kCollapsed);
  if (report.evaluations > 0) warn_of_excesses(fitted, report);
  if (report.solver == "eigen") {
    report.warnings.emplace_back(
        "the covariance matrix was not positive definite, so its negative eigenvalues were raised");
  }
  if (report.stop_reason == "iteration limit") {
    report.warnings.emplace_back("the parameter search ran out of iterations before it converged");
  }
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
  for (const std::string& choice : part.choices) whole.choices.push_back(labelled(choice));
  Indices outliers;
  std::set_union(whole.outliers.begin(), whole.outliers.end(), part.outliers.begin(),
                 part.outliers.end(), std::back_inserter(outliers));
  whole.outliers = outliers;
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
