// Passes and fails: a process for the logit f of their chance p, by Laplace's approximation.
//
// Near the mode, the binomial likelihood of a share s from n runs is that of an observation
// f + (s − p) / (p (1 − p)) with noise 1 / (n p (1 − p)). So each step is an ordinary fit.
#include <cmath>

#include "model/single_process.hpp"

namespace simkrig::detail {
namespace {

constexpr int kMostLaplaceSteps = 12;
// The kernel is chosen again here, once the observations mean something.
constexpr int kSecondChoice = 3;
constexpr double kSettled = 0.02;
// Where all the runs agree, the mode has no limit. So the points share this much of a run,
// half of it a pass and half a fail.
constexpr double kDoubt = 0.2;

Runs working_runs(const Replications& replications, const Vec& logit, const TransformPtr& link) {
  const Vec& count = replications.count;
  const double doubt = kDoubt / static_cast<double>(count.size());
  const Vec share =
      (replications.mean.cwiseProduct(count).array() + doubt / 2) / (count.array() + doubt);
  const Vec chance = logit.unaryExpr([&](double f) { return link->inverse(f); });
  const Vec variance = 2 + 2 * logit.array().cosh();
  Runs runs = replications.means(variance);
  runs.y = logit + (share - chance).cwiseProduct(variance);
  runs.warps = {link};
  runs.unwarped = replications.mean;
  return runs;
}

}  // namespace

StatePtr fit_chance(ModelInfo info, const RecipePtr& recipe, const Replications& replications,
                    Workers& workers) {
  const TransformPtr link = pass_or_fail_transform();
  const Eigen::ArrayXd passes = replications.mean.cwiseProduct(replications.count);
  Vec logit = ((passes + 0.5) / (replications.count.array() - passes + 0.5)).log();
  FitResult fit = recipe->fit(working_runs(replications, logit, link), false, workers);
  Index evaluations = 0;
  for (int step = 1; step <= kMostLaplaceSteps; ++step) {
    const Vec previous = logit;
    fit.process->predict(replications.x, 0, logit.data(), nullptr, workers);
    logit = logit.cwiseMax(-kFarthestLogit).cwiseMin(kFarthestLogit);
    if (step > kSecondChoice && (logit - previous).cwiseAbs().maxCoeff() < kSettled) break;
    evaluations += fit.report.evaluations;
    const Runs runs = working_runs(replications, logit, link);
    fit = step == kSecondChoice ? recipe->fit(runs, false, workers)
                                : recipe->refit(runs, *fit.process, workers);
  }
  info.transforms = {identity_transform()};
  info.report.choices.emplace_back("every run is 0 or 1, so the response is the chance of a 1");
  conclude_fit(info, fit.report, *fit.process, recipe->widens(), refit_by(recipe, *fit.process),
               workers);
  info.report.evaluations += evaluations;
  const NoiseModel noise = NoiseModel::of_chance(fit.process);
  return single_process_state(
      std::move(info), {recipe, fit.process,
                        RunNoise{{replications.count, noise.at(replications.x, workers)}, noise}});
}

}  // namespace simkrig::detail
