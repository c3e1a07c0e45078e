#pragma once

#include "fitting/recipe.hpp"
#include "simkrig/intrinsic.hpp"

namespace simkrig::detail {

const std::vector<std::string>& generalised_names();
/// For each of the user's inputs.
Indices order_of(const ConditionedProcess& fitted);

class IntrinsicRecipe final : public FitRecipe {
 public:
  IntrinsicRecipe(const IntrinsicOptions& options, Index n_inputs);

  FitResult fit(const Runs& runs, bool has_nugget, Workers& workers) const override;
  SearchPlan plan(const Problem& problem, const ConditionedProcess& like) const override;
  Record parameters(const ConditionedProcess& fitted) const override;
  Widens widens() const override;

 private:
  Index highest_order() const;
  SearchPlan plan_for(const Problem& problem, const Indices& order) const;
  FitResult fit_order(const Runs& runs, bool has_nugget, const Indices& order,
                      Workers& workers) const;

  IntrinsicOptions options_;
};

}  // namespace simkrig::detail
