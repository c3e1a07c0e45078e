// The search plan of a stationary kernel, and its parameters back in the user's units.
#pragma once

#include "covariance/stationary.hpp"
#include "process/conditioned.hpp"
#include "simkrig/kriging.hpp"

namespace simkrig::detail {

void check_options(const ProcessOptions& options, Index n_inputs);
ProblemOptions problem_options(const ProcessOptions& options, std::vector<bool> has_nugget);

/// Only an automatic kernel has one; a named kernel is the textbook estimate.
bool has_theta_prior(const ProcessOptions& options);
/// Neither fixed nor bounded.
bool has_free_theta(const ProcessOptions& options);
/// No kernel is named, and no parameter of it is fixed or bounded.
bool is_left_to_data(const ProcessOptions& options);

/// `kernel` is the one to plan for; if the options' is automatic, the plan has a prior.
SearchPlan stationary_plan(const Problem& problem, const ProcessOptions& options, Kernel kernel);

Vector user_theta(const Stationary& kernel, const InputMap& inputs);
const Stationary& stationary_of(const ConditionedProcess& fitted);
/// The nugget is the estimated one plus `fixed_nugget`.
ProcessParameters process_parameters(const ConditionedProcess& fitted, double fixed_nugget = 0);
Record write_parameters(const ProcessParameters& parameters);

}  // namespace simkrig::detail
