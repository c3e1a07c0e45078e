#include "models/refit.hpp"

#include <cmath>

#include "simkrig/limits.hpp"
#include "support/checks.hpp"

namespace simkrig::detail {
namespace {

// Far below the sampling error of any bootstrap.
constexpr double kRefitTolerance = 3e-3;

}  // namespace

Vec reestimate(const Dataset& data, const Plan& warm, Workers& workers) {
  if (warm.free_parameters().empty() || data.size() <= data.basis.cols()) {
    return warm.starts.front();
  }
  const Outcome outcome =
      search(data, warm, std::max(kRefitTolerance, search_tolerance(data.size())), workers);
  if (!std::isfinite(outcome.value)) fail("the likelihood is not finite");
  return outcome.packed;
}

std::shared_ptr<const Process> condition(const ProblemPtr& problem, const Plan& plan,
                                         const Vec& packed, Workers& workers) {
  Estimate estimate = Estimate::unpack(*plan.covariance, packed);
  estimate.jitter = base_jitter(problem->data().size());
  return std::make_shared<Process>(problem, estimate, Estimation::of(plan, problem->data()),
                                   Process::Jitter::as_given, workers);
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
