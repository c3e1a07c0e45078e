// Plans for several outputs in one covariance matrix, built on separate fits of each.
#pragma once

#include "covariance/coregional.hpp"
#include "fitting/fit_result.hpp"

namespace simkrig::detail {

struct JointSpec {
  /// For each latent process, or one if they share a kernel.
  std::vector<ProcessOptions> options;
  Mixing mixing{Mixing::Form::general, {}};
  /// For the general form: the bounds of A's entries, in the user's units.
  Mat lower;
  Mat upper;
  /// Replaces the kernels of the separate fits.
  std::optional<Kernel> kernel{};
};

/// `separate` holds a fit of each output alone, which gives the kernels and the starts.
SearchPlan joint_plan(const Problem& problem, const JointSpec& spec,
                      const std::vector<ProcessPtr>& separate, Workers& workers);

/// The plan with the kernels of a joint fit, from its estimate.
SearchPlan joint_plan_like(const ConditionedProcess& like, const JointSpec& spec);

/// Such a plan with the outputs held independent, from its first start.
SearchPlan uncoupled(SearchPlan plan, const Mixing& mixing);

/// Each output's latent process, and A in the user's units, for any fitted process.
struct JointParameters {
  std::vector<std::string> kernel;
  Mat theta;
  Mat mixing;
};
JointParameters joint_parameters(const ConditionedProcess& fitted);
Mat correlation_from(const Mat& covariance);

}  // namespace simkrig::detail
