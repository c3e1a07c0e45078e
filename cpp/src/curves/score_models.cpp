#include "curves/score_models.hpp"

#include "api/kinds.hpp"
#include "simkrig/kriging.hpp"

namespace simkrig::detail {
namespace {

// Components are added until the rest is under this share of the squared error so far, or until so
// many in a row have a held-out error of this share of their variance.
constexpr double kNegligibleRest = 0.05;
constexpr Index kMostIdleComponents = 3;
constexpr double kUnpredictable = 0.85;
// Fewer components are kept if their squared error is within this factor of the least.
constexpr double kAsGood = 1.01;
// With few runs, the closed form flatters; this share of the calibrated variance then counts.
constexpr double kOfCalibrated = 0.5;
// Of a score's variance: less noise from gaps is not worth the loss of the output's warp.
constexpr double kNegligibleGapNoise = 1e-8;

}  // namespace

ScoreModel ScoreFit::fit(Index component, Workers& workers) const {
  const Vec y = component < found.size() ? Vec(found.scores.col(component)) : Vec::Zero(x.rows());
  Vec variance = component < noise.cols() ? Vec(noise.col(component)) : Vec::Zero(x.rows());
  if (variance.maxCoeff() <= kNegligibleGapNoise * found.variance(component)) variance.resize(0);
  Table table{x, y, variance};
  table.names = {names.inputs, {}, names.levels};
  const Model model(find_kind("kriging").fit({"kriging", settings, table.names}, table, workers));
  Query query;
  static_cast<Control&>(query) = workers.nested();
  const Validation validation = validate(model, {{}, false}, query);
  double error = validation.rmse * validation.rmse;
  if (are_few(x.rows(), x.cols(), model.state().fitted().runs())) {
    error = std::max(error, kOfCalibrated * to_vec(validation.held_out.std).cwiseAbs2().mean());
  }
  const bool has_nugget = Kriging(model).process().nugget > 0;
  // What a fill gets wrong is smooth in the inputs, so the runs do not average it out.
  const double of_gaps = variance.size() > 0 ? variance.mean() : 0;
  return {model, validation, error,
          of_gaps + (has_nugget ? validation.noise * validation.noise : 0)};
}

bool ScoreFit::is_enough(const std::vector<ScoreModel>& models) const {
  const Index done = length(models);
  if (done >= count) return true;
  if (is_fixed || done == 0) return false;
  double error = 0;
  Index hopeless = 0;
  for (Index c = 0; c < done; ++c) {
    error += std::min(models[c].error, found.variance(c));
    hopeless = models[c].error > kUnpredictable * found.variance(c) ? hopeless + 1 : 0;
  }
  return hopeless >= kMostIdleComponents || found.left_after(done) < kNegligibleRest * error;
}

Index ScoreFit::best_count(const std::vector<ScoreModel>& models) const {
  if (is_fixed || found.size() == 0) return length(models);
  Vec totals(length(models));
  double error = 0;
  for (Index c = 0; c < totals.size(); ++c) {
    error += models[c].error;
    totals[c] = error + found.left_after(c + 1);
  }
  Index best = 0;
  while (totals[best] > kAsGood * totals.minCoeff()) ++best;
  return best + 1;
}

std::vector<ScoreModel> ScoreFit::run(Index threads, Workers& workers) const {
  std::vector<ScoreModel> models;
  while (!is_enough(models)) {
    const Index first = length(models);
    std::vector<std::optional<ScoreModel>> batch(std::min(threads, count - first));
    workers.run(length(batch), 1e9, [&](Index task) {
      Workers serial(workers.nested());
      batch[task] = fit(first + task, serial);
    });
    for (const std::optional<ScoreModel>& own : batch) {
      if (!is_enough(models)) models.push_back(own.value());
    }
    if (progress) progress(length(models));
  }
  models.erase(models.begin() + best_count(models), models.end());
  return models;
}

}  // namespace simkrig::detail
