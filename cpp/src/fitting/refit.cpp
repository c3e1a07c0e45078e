#include "fitting/refit.hpp"

#include <cmath>

#include "simkrig/limits.hpp"
#include "support/checks.hpp"

namespace simkrig::detail {
namespace {

// Far below the sampling error of any bootstrap.
constexpr double kRefitTolerance = 3e-3;

}  // namespace

Vec reestimate(const Dataset& data, const SearchPlan& warm, Workers& workers) {
  if (warm.free_parameters().empty() || data.size() <= data.basis.cols()) {
    return warm.starts.front();
  }
  const SearchOutcome outcome =
      search(data, warm, std::max(kRefitTolerance, search_tolerance(data.size())), workers);
  if (!std::isfinite(outcome.value)) fail("the likelihood is not finite");
  return outcome.packed;
}

ExactProcessPtr condition(const ProblemPtr& problem, const SearchPlan& plan, const Vec& packed,
                          Workers& workers) {
  Hyperparameters hyperparameters = Hyperparameters::unpack(*plan.covariance, packed);
  hyperparameters.jitter = base_jitter(problem->data().size());
  return std::make_shared<ExactProcess>(problem, hyperparameters,
                                        EstimationMethod::of(plan, problem->data()),
                                        ExactProcess::Jitter::as_given, workers);
}

std::vector<std::string> for_each_sample(const Problem& problem, Index count, Workers& workers,
                                         const std::function<void(Index, Workers&)>& body) {
  std::vector<std::string> failures(count);
  const double flops = problem.options().trend.basis ? 0 : 1e6 * static_cast<double>(count);
  workers.run(count, flops, [&](Index sample) {
    Workers serial(workers.nested());
    try {
      serial.poll();
      body(sample, serial);
    } catch (const Cancelled&) {
      throw;
    } catch (const Error& error) {
      failures[sample] = error.what();
    }
  });
  return failures;
}

void check_sample_range(Index first, Index count) {
  if (first < 0 || count < 1 || first > limits::kSamples - count) {
    fail("samples are numbered from 0 to ", limits::kSamples,
         ", and at least one must be asked for");
  }
}

}  // namespace simkrig::detail
