#include "models/kernel_choice.hpp"

#include <algorithm>
#include <cmath>

#include "models/stationary_plan.hpp"

namespace simkrig::detail {

Prior theta_prior(Index inputs, Kernel /*kernel*/) {
  // Flat for long ranges, so that an input can be idle; ever steeper against short ones.
  return [inputs](const Vec& packed, Slope* slope) {
    const Vec root = (packed.head(inputs) / 2).array().exp();
    constexpr double kRate = 0.2;
    constexpr double kShape = 0.05;
    if (slope != nullptr) {
      slope->gradient.head(inputs).array() += kRate / 2 * root.array() - kShape;
      slope->curvature.diagonal().head(inputs) += kRate / 4 * root;
    }
    return kRate * root.sum() - kShape * packed.head(inputs).sum();
  };
}

Candidate search_kernels(const Problem& problem, const ProcessOptions& options, Workers& workers) {
  const double tolerance = search_tolerance(problem.data().size());
  const auto plan_for = [&](Kernel kernel) { return stationary_plan(problem, options, kernel); };
  if (options.kernel != Kernel::automatic) {
    return run_plan(problem, plan_for(options.kernel), tolerance, workers);
  }
  const double rough = std::max(tolerance, 0.05);
  Candidate best = run_plan(problem, plan_for(Kernel::matern52), rough, workers);
  Index evaluations = best.outcome.evaluations;
  for (const Kernel kernel : {Kernel::matern52_product, Kernel::gaussian, Kernel::matern32}) {
    Candidate next = run_plan(problem, plan_for(kernel).from(best.outcome.packed), rough, workers);
    evaluations += next.outcome.evaluations;
    if (next.outcome.value < best.outcome.value) best = next;
  }
  best = run_plan(problem, best.plan.from(best.outcome.packed), tolerance, workers);
  best.outcome.evaluations += evaluations;
  return best;
}

}  // namespace simkrig::detail
