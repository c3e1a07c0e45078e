// Bounds and starts for a stationary kernel, and its parameters back in the user's units.
#pragma once

#include "covariance/stationary.hpp"
#include "engine/fitted.hpp"
#include "simkrig/kriging.hpp"

namespace simkrig::detail {

void check_options(const ProcessOptions& options, Index n_inputs);
ProblemOptions problem_options(const ProcessOptions& options, std::vector<bool> has_nugget);

/// One kernel's own parameters, without the variance and nuggets.
struct KernelSpace {
  std::shared_ptr<const Stationary> prototype;
  Box box;
  std::vector<Vec> starts;
  std::vector<Vec> extra_starts;
};
KernelSpace kernel_space(const Problem& problem, const ProcessOptions& options, Kernel kernel);

/// `kernel` is the one to plan for; if the options' is automatic, the plan has a prior.
Plan stationary_plan(const Problem& problem, const ProcessOptions& options, Kernel kernel);

Vector user_theta(const Stationary& kernel, const InputScale& inputs);
const Stationary& stationary_of(const Fitted& fitted);
/// The nugget is the estimated one plus `fixed_nugget`.
ProcessParameters process_parameters(const Fitted& fitted, double fixed_nugget = 0);
Record write_parameters(const ProcessParameters& parameters);

}  // namespace simkrig::detail
