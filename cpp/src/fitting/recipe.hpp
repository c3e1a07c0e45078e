#pragma once

#include "fitting/fit_result.hpp"
#include "trust/refit.hpp"
#include "trust/widening.hpp"

namespace simkrig::detail {

/// A recipe for fitting one output, which can be applied again to other data.
class FitRecipe {
 public:
  virtual ~FitRecipe() = default;

  virtual FitResult fit(Runs runs, bool has_nugget, Workers& workers) const = 0;
  /// The plan with the same choices of kernel or order as `like`.
  virtual SearchPlan plan(const Problem& problem, const ConditionedProcess& like) const = 0;
  /// In the user's units, under the Python attributes' names.
  virtual Record parameters(const ConditionedProcess& fitted) const = 0;
  virtual Widens widens() const = 0;

  /// At the same points, with the same choices, starting from the estimate of `like`.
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

/// One stationary kernel, named or chosen from the data.
class StationaryRecipe final : public FitRecipe {
 public:
  StationaryRecipe(const ProcessOptions& options, Index n_inputs,
                   Approximation approximation = Approximation::exact);

  FitResult fit(Runs runs, bool has_nugget, Workers& workers) const override;
  SearchPlan plan(const Problem& problem, const ConditionedProcess& like) const override;
  Record parameters(const ConditionedProcess& fitted) const override;
  Widens widens() const override { return widens_under(options_); }
  FitResult refit(Runs runs, const ConditionedProcess& like, Workers& workers) const override;

  /// Whatever the approximation.
  ExactFitResult fit_exactly(Runs runs, bool has_nugget, Workers& workers) const;

 private:
  ProblemPtr problem_of(Runs runs, bool has_nugget) const;
  ExactFitResult solve(const ProblemPtr& problem, Workers& workers) const;
  FitResult approximate(const ProblemPtr& problem, const ConditionedProcess* like,
                        Workers& workers) const;

  ProcessOptions options_;
  Approximation approximation_;
};

}  // namespace simkrig::detail
