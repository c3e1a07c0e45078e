#pragma once

#include "models/estimator.hpp"
#include "simkrig/intrinsic.hpp"

namespace simkrig::detail {

const std::vector<std::string>& generalised_names();
/// For each of the user's inputs.
Indices order_of(const Fitted& fitted);

class IntrinsicEstimator final : public Estimator {
 public:
  IntrinsicEstimator(const IntrinsicOptions& options, Index n_inputs);

  Fit fit(Runs runs, bool has_nugget, Workers& workers) const override;
  Plan plan(const Problem& problem, const Fitted& like) const override;
  Record parameters(const Fitted& fitted) const override;

 private:
  Index highest_order() const;
  Plan plan_for(const Problem& problem, const Indices& order) const;
  Fit fit_order(const Runs& runs, bool has_nugget, const Indices& order, Workers& workers) const;

  IntrinsicOptions options_;
};

}  // namespace simkrig::detail
