#include "analysis/bootstrap.hpp"

#include <cmath>

#include "fitting/refit.hpp"
#include "model/queries.hpp"
#include "model/single_process.hpp"
#include "support/checks.hpp"
#include "support/random.hpp"

namespace simkrig::detail {

Refits bootstrap_refits(const Model& model, const View& x, std::uint64_t seed, Index first,
                        Index count, const Control& control) {
  const SingleProcess& parts = single_process_of(model, "the bootstrap");
  const ConditionedProcess& truth = *parts.process;
  const System* system = truth.whole_system();
  if (system == nullptr) {
    fail("the Vecchia approximation cannot be bootstrapped; fit with approximation=\"exact\"");
  }
  check_sample_range(first, count);
  check_points(x, model);
  check_result_size(x.rows(), count);
  Workers workers(control);
  const Problem& problem = truth.problem();
  const Dataset& data = problem.data();
  const SearchPlan plan = parts.recipe->plan(problem, truth).from(truth.hyperparameters().pack());
  const Index m = x.rows();

  Refits refits{
      Matrix(m, count, std::nan("")), Matrix(m, count, std::nan("")), {}, {Vector(m), Vector(m)}};
  truth.predict(x, 0, refits.original.mean.data(), refits.original.std.data(), workers);
  for (double& spread : refits.original.std) spread = std::sqrt(spread);
  const Index estimated =
      length(plan.free_parameters()) + plan.learnt_before + (plan.profiled ? 1 : 0);
  refits.degrees_of_freedom =
      static_cast<double>(std::max<Index>(data.size() - data.basis.cols() - estimated, 1));

  refits.failures = for_each_sample(problem, count, workers, [&](Index s, Workers& serial) {
    // No error depends on the trend's coefficients, so the draw leaves them at zero.
    const Mat normals = pad_rows(Random(seed, first + s).normals(data.size(), 1));
    const Mat y = std::sqrt(truth.hyperparameters().variance) *
                  system->cholesky.colour(normals).topRows(data.size());
    const auto drawn = std::make_shared<const Problem>(problem.with_observations(y));
    const auto refit = condition(drawn, plan, reestimate(drawn->data(), plan, serial), serial);
    Vec mean(m);
    Vec variance(m);
    refit->predict(x, 0, mean.data(), variance.data(), serial);
    Vec ideal = mean;
    if (!plan.free_parameters().empty()) {
      const System::Solution solution = system->solve(y);
      MeanSurface{drawn, truth.hyperparameters().covariance, solution.alpha, solution.beta}.predict(
          x, 0, ideal.data(), serial);
    }
    if (!(ideal - mean + variance).allFinite()) fail("the refit's predictions overflow");
    for (Index i = 0; i < m; ++i) {
      refits.shift(i, s) = ideal[i] - mean[i];
      refits.std(i, s) = std::sqrt(variance[i]);
    }
  });
  return refits;
}

}  // namespace simkrig::detail
