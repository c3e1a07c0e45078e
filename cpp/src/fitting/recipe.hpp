#pragma once

#include "fitting/candidate.hpp"
#include "trust/refit.hpp"
#include "trust/widening.hpp"

namespace simkrig::detail {

/// A recipe for fitting one output, which can be applied again to other data.
class FitRecipe {
 public:
  virtual ~FitRecipe() = default;

  virtual FitResult fit(const Runs& runs, bool has_nugget, Workers& workers) const = 0;
  /// The plan with the same choices of kernel or order as `like`.
  virtual SearchPlan plan(const Problem& problem, const ConditionedProcess& like) const = 0;
  /// In the user's units, under the Python attributes' names.
  virtual Record parameters(const ConditionedProcess& fitted) const = 0;
  virtual Widens widens() const = 0;

  /// At the same points, with the same choices and scales, starting from the estimate of `like`.
  virtual FitResult refit(Runs runs, const ConditionedProcess& like, Workers& workers) const;

 protected:
  explicit FitRecipe(Names names) : names_(std::move(names)) {}
  const Names& names() const { return names_; }

 private:
  Names names_;
};

using RecipePtr = std::shared_ptr<const FitRecipe>;

/// Only an automatic kernel is widened; a named one is the textbook estimate.
Widens widens_under(const ProcessOptions& options);
Refit refit_by(const RecipePtr& recipe, const ConditionedProcess& like);

/// What a fit decides besides its kernel and the scales of its inputs.
struct Discretion {
  bool bends_output = false;
  /// Whether there is a nugget, whatever `has_nugget` says.
  bool chooses_nugget = false;
  bool finds_wild_runs = false;

  static Discretion under(Transform transform, const Nugget& nugget, Outliers outliers) {
    return {transform == Transform::none, nugget.is_optional, outliers == Outliers::automatic};
  }
};

/// Refuses too many distinct points or trend terms, for a fit that has other work to do first.
void check_fit_size(const Mat& points, const InputKinds& kinds, const Trend& trend,
                    Approximation approximation = Approximation::exact);

/// One stationary kernel, named or chosen from the data.
class StationaryRecipe final : public FitRecipe {
 public:
  StationaryRecipe(const ProcessOptions& options, Index n_inputs,
                   Approximation approximation = Approximation::exact,
                   const Discretion& discretion = {});

  FitResult fit(const Runs& runs, bool has_nugget, Workers& workers) const override;
  SearchPlan plan(const Problem& problem, const ConditionedProcess& like) const override;
  Record parameters(const ConditionedProcess& fitted) const override;
  Widens widens() const override { return widens_under(options_); }
  FitResult refit(Runs runs, const ConditionedProcess& like, Workers& workers) const override;

  /// The fewest observations that a fit of these runs can have, laid out without any search.
  Problem least_problem(const Runs& runs, bool has_nugget) const;

  /// Whatever the approximation, and with all the runs.
  ExactFitResult fit_exactly(const Runs& runs, bool has_nugget, Workers& workers) const;

 private:
  /// A candidate, and why it has a nugget or none if that was a choice.
  struct Choice {
    Candidate candidate;
    std::string of_noise{};

    void add_to(Report& report) const {
      if (!of_noise.empty()) report.choices.insert(report.choices.begin(), of_noise);
    }
  };

  bool is_approximated(const Problem& problem) const;
  Choice choose(const Runs& runs, bool has_nugget, bool is_exact, Workers& workers) const;
  FitResult fit_all(const Runs& runs, bool has_nugget, Workers& workers) const;
  /// Without any wild runs, if it looks for those.
  FitResult fit_usable(const Runs& runs, bool has_nugget, Workers& workers) const;
  FitResult approximate(const ProblemPtr& problem, const SearchedPlan& pilot,
                        Workers& workers) const;

  ProcessOptions options_;
  Approximation approximation_;
  Discretion discretion_;
};

}  // namespace simkrig::detail
