#include "model/single_process.hpp"

#include "fitting/wild_runs.hpp"
#include "support/checks.hpp"

namespace simkrig::detail {
namespace {

bool is_of_chance(const ConditionedProcess& process) {
  return process.runs().warp(0)->is_of_chance();
}

class SingleProcessState final : public ModelState {
 public:
  SingleProcessState(ModelInfo info, SingleProcess parts)
      : ModelState(std::move(info), parts.process), parts_(std::move(parts)) {}

  const SingleProcess* single_process() const override { return &parts_; }
  Refit refit() const override { return refit_by(parts_.recipe, process()); }
  std::vector<ModelPart> parts() const override {
    const auto plan = [this] { return parts_.recipe->plan(process().problem(), process()); };
    return {{parts_.process, {0}, plan}};
  }
  std::optional<RunCounts> run_counts(Index /*output*/) const override {
    return parts_.runs ? std::optional<RunCounts>(*parts_.runs) : std::nullopt;
  }

  Vec noise(const View& x, Index /*output*/, Workers& workers) const override {
    if (parts_.runs) return parts_.runs->model.at(x, workers);
    const Mat& known = process().runs().noise;
    if (known.minCoeff() != known.maxCoeff()) {
      fail(
          "noise_variance differs between the runs, so a new run's is unknown; StochasticKriging "
          "models it");
    }
    return Vec::Constant(x.rows(), known(0, 0) + process().nugget(0));
  }

  Vec given_noise() const override {
    const Runs& runs = process().runs();
    Vec noise = runs.noise.array() - parts_.fixed_nugget;
    for (Index i = 0; i < noise.size(); ++i) {
      noise[i] *= std::pow(runs.warp(0)->slopes(runs.y(i, 0)).first, 2);
    }
    return parts_.runs || noise.maxCoeff() <= 0 ? Vec() : noise;
  }

  Record parameters() const override {
    Record record = parts_.recipe->parameters(process());
    record.set("nugget", process().nugget(0) + parts_.fixed_nugget);
    if (const Problem& problem = process().problem(); problem.data().has_slopes) {
      const Hyperparameters& found = process().hyperparameters();
      record.set("gradient_noise", problem.slope_noise(found.nugget * found.variance));
    }
    if (const std::optional<RunNoise>& runs = parts_.runs) {
      // The variance of a pass or a fail is p (1 − p), and the reciprocal of that for its logit.
      record.set("count", Indices(runs->count.begin(), runs->count.end()))
          .set("noise_variance",
               is_of_chance(process()) ? runs->variance.cwiseInverse() : runs->variance);
    }
    return record;
  }

  Record write() const override {
    Record record = process().write().set("fixed_nugget", parts_.fixed_nugget);
    if (parts_.runs) record.set("runs", parts_.runs->write());
    return record;
  }

 private:
  const ConditionedProcess& process() const { return *parts_.process; }

  SingleProcess parts_;
};

}  // namespace

const SingleProcess& single_process_of(const Model& model, const char* job) {
  const SingleProcess* parts = model.state().single_process();
  if (parts == nullptr) {
    fail(job, " takes a Kriging, stochastic or intrinsic model, not a ", model.kind(), " model");
  }
  return *parts;
}

StatePtr single_process_state(ModelInfo info, SingleProcess parts) {
  return std::make_shared<SingleProcessState>(std::move(info), std::move(parts));
}

StatePtr read_single_process(ModelInfo info, RecipePtr recipe, const ProcessPtr& process,
                             const Record& state, Workers& workers) {
  const Mat& x = process->runs().x;
  if (process->runs().y.cols() != 1) fail("this kind of model has one output");
  std::optional<RunNoise> runs;
  if (state.has("runs")) {
    const Record own = state["runs"];
    // Read first: GCC 12 destroys a braced base twice if a later initialiser throws.
    NoiseModel model = is_of_chance(*process) ? NoiseModel::of_chance(process)
                                              : NoiseModel::read(own["model"], x.cols(), workers);
    runs = {{own["count"].numbers(x.rows()), own["variance"].numbers(x.rows())}, std::move(model)};
    own["count"].integers(1, Record::kLargestInteger);
    check_variances("the variance of a run", runs->variance);
    if (is_of_chance(*process) && runs->variance.minCoeff() < 1) {
      fail("the variance of a pass or a fail is out of range");
    }
  }
  return single_process_state(std::move(info),
                              {std::move(recipe), process, runs, state["fixed_nugget"].number()});
}

StatePtr fit_runs(ModelInfo info, const RecipePtr& recipe, const Table& table,
                  const InputKinds& kinds, const Nugget& nugget, Workers& workers) {
  if (info.transform()->setting() == Transform::logit && is_pass_or_fail(table.y)) {
    if (!table.gradients.values.empty()) fail("passes and fails have no gradients");
    if (!table.variance.empty() || nugget.variance > 0) {
      fail("passes and fails bring their own noise, so they take no other");
    }
    return fit_chance(std::move(info), recipe,
                      Replications::from(table, kinds, identity_transform(), false), workers);
  }
  FitResult fit = recipe->fit(checked_runs(table, kinds, info.transform(), nugget.variance),
                              nugget.fit, workers);
  report_wild_runs(fit.report.outliers, fit.report);
  conclude_fit(info, fit.report, *fit.process, recipe->widens(), refit_by(recipe, *fit.process),
               workers);
  return single_process_state(std::move(info),
                              {recipe, fit.process, std::nullopt, nugget.variance});
}

}  // namespace simkrig::detail
