// Fitting the mean and the noise of replications in turn.
#include "model/single_process.hpp"
#include "support/checks.hpp"

namespace simkrig::detail {
namespace {

// Where this share of the points ran only once, the noise is learnt mostly from residuals, which
// depend on the fit of the mean, so the two take more turns.
constexpr double kManySingles = 0.25;
constexpr int kTurnsWithSingles = 4;

/// Scores each point's log variance on its runs' spread and on its mean's leave-one-out error.
NoiseModel rescore(const NoiseModel& model, const Replications& replications,
                   const ConditionedProcess& mean, Workers& workers) {
  const Vec variance = model.at(replications.x, workers);
  const Vec freedom = replications.count.array() - 1;
  Vec score = freedom.array() / 2 * (replications.variance.cwiseQuotient(variance).array() - 1);
  Vec information = freedom / 2;
  if (freedom.minCoeff() <= 2 && mean.can_leave_one_out() && replications.correlation.size() == 0) {
    const HeldOut held_out = mean.cross_validate(sequence(variance.size()), 0, workers);
    for (Index i = 0; i < variance.size(); ++i) {
      // A point with replications does not need its residual, which also holds the model's misfit.
      if (freedom[i] > 2) continue;
      const double noise = variance[i] / replications.count[i];
      const double share = noise / (noise + held_out.std[i] * held_out.std[i]);
      score[i] += share / 2 * (held_out.standardised[i] * held_out.standardised[i] - 1);
      information[i] += share * share / 2;
    }
  }
  return model.rescored(replications.x, replications.kinds, score, information, workers);
}

}  // namespace

std::pair<FitResult, RunNoise> fit_mean_and_noise(const FitRecipe& recipe,
                                                  const Replications& replications,
                                                  NoiseEstimate estimate, Workers& workers) {
  const Vec freedom = replications.count.array() - 1;
  const double singles = (freedom.array() == 0).cast<double>().mean();
  NoiseModel model =
      NoiseModel::fit(replications.x, replications.kinds, replications.variance, freedom, workers);
  Index evaluations = 0;
  if (singles == 1) {
    const FitResult even = recipe.fit(
        Runs::exact(replications.x, replications.mean, replications.kinds), true, workers);
    model = NoiseModel(even.process->nugget(0));
    evaluations += even.report.evaluations;
  }
  const auto variances = [&]() -> Vec {
    Vec smoothed = model.at(replications.x, workers);
    if (estimate == NoiseEstimate::smoothed) return smoothed;
    return (freedom.array() > 0).select(replications.variance, smoothed);
  };

  Vec variance = variances();
  FitResult fit = recipe.fit(replications.means(variance), false, workers);
  for (int turn = 0; turn < (singles > kManySingles ? kTurnsWithSingles : 1); ++turn) {
    if (variance.maxCoeff() == 0) break;
    model = rescore(model, replications, *fit.process, workers);
    const Vec previous = std::exchange(variance, variances());
    if (variance == previous) break;
    evaluations += fit.report.evaluations;
    fit = recipe.refit(replications.means(variance), *fit.process, workers);
  }
  // Only the mean's own parameters call for wider intervals.
  if (fit.report.evaluations > 0) fit.report.evaluations += evaluations + model.evaluations();
  if (singles == 1) {
    fit.report.warnings.emplace_back(
        "no point was run twice, so the noise is judged from residuals alone");
  }
  return {fit, {{replications.count, variance}, model}};
}

StatePtr fit_replications(ModelInfo info, const RecipePtr& recipe, const Replications& replications,
                          NoiseEstimate estimate, Workers& workers) {
  const auto [fit, noise] = fit_mean_and_noise(*recipe, replications, estimate, workers);
  conclude_fit(info, fit.report, *fit.process, recipe->widens(), refit_by(recipe, *fit.process),
               workers);
  return single_process_state(std::move(info), {recipe, fit.process, noise});
}

}  // namespace simkrig::detail
