#include "model/single_process.hpp"

#include "support/checks.hpp"

namespace simkrig::detail {
namespace {

class SingleProcessState final : public ModelState {
 public:
  SingleProcessState(ModelInfo info, SingleProcess parts)
      : ModelState(std::move(info), parts.process), parts_(std::move(parts)) {}

  const SingleProcess* single_process() const override { return &parts_; }
  Refit refit() const override { return refit_by(parts_.recipe, process()); }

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
    const Vec noise = process().runs().noise.array() - parts_.fixed_nugget;
    return parts_.runs || noise.maxCoeff() <= 0 ? Vec() : noise;
  }

  Record parameters() const override {
    Record record = parts_.recipe->parameters(process());
    record.set("nugget", process().nugget(0) + parts_.fixed_nugget);
    if (const std::optional<RunNoise>& runs = parts_.runs) {
      record.set("count", Indices(runs->count.begin(), runs->count.end()))
          .set("noise_variance", runs->variance);
    }
    return record;
  }

  Record write() const override {
    Record record = process().write().set("fixed_nugget", parts_.fixed_nugget);
    if (const std::optional<RunNoise>& runs = parts_.runs) {
      record.set("runs", Record::object({{"count", runs->count},
                                         {"variance", runs->variance},
                                         {"model", runs->model.write()}}));
    }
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
    runs = {own["count"].numbers(x.rows()), own["variance"].numbers(x.rows()),
            NoiseModel::read(own["model"], x.cols(), workers)};
    own["count"].integers(1, Record::kLargestInteger);
    check_variances("the variance of a run", runs->variance);
  }
  return single_process_state(std::move(info),
                              {std::move(recipe), process, runs, state["fixed_nugget"].number()});
}

StatePtr fit_runs(ModelInfo info, const RecipePtr& recipe, const Table& table, const Nugget& nugget,
                  Workers& workers) {
  const FitResult fit =
      recipe->fit(checked_runs(table, *info.transform, nugget.variance), nugget.fit, workers);
  conclude_fit(info, fit.report, *fit.process, recipe->widens(), refit_by(recipe, *fit.process),
               workers);
  return single_process_state(std::move(info),
                              {recipe, fit.process, std::nullopt, nugget.variance});
}

}  // namespace simkrig::detail
