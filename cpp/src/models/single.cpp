#include "models/single.hpp"

#include "models/kinds.hpp"
#include "support/checks.hpp"

namespace simkrig::detail {

const std::vector<std::string>& noise_names() {
  static const std::vector<std::string> names{"smoothed", "sample"};
  return names;
}

SingleState::SingleState(ModelInfo info, EstimatorPtr estimator, FittedPtr fitted,
                         std::optional<RunNoise> runs, double fixed_nugget)
    : ModelState(std::move(info), fitted),
      estimator(std::move(estimator)),
      fitted(std::move(fitted)),
      runs(std::move(runs)),
      fixed_nugget(fixed_nugget) {}

Vec SingleState::noise(const View& x, Index /*output*/, Workers& workers) const {
  if (runs) return runs->model.at(x, workers);
  const Mat& known = fitted->runs().noise;
  if (known.minCoeff() != known.maxCoeff()) {
    fail(
        "noise_variance differs between the runs, so a new run's is unknown; StochasticKriging "
        "models it");
  }
  return Vec::Constant(x.rows(), known(0, 0) + fitted->nugget(0));
}

Vec SingleState::given_noise() const {
  const Vec noise = fitted->runs().noise.array() - fixed_nugget;
  return runs || noise.maxCoeff() <= 0 ? Vec() : noise;
}

Record SingleState::parameters() const {
  Record record = estimator->parameters(*fitted).set("nugget", fitted->nugget(0) + fixed_nugget);
  if (runs) {
    record.set("count", Indices(runs->count.begin(), runs->count.end()))
        .set("noise_variance", runs->variance);
  }
  return record;
}

Record SingleState::write() const {
  Record record = fitted->write().set("fixed_nugget", fixed_nugget);
  if (!runs) return record;
  return record.set("runs", Record::object({{"count", runs->count},
                                            {"variance", runs->variance},
                                            {"model", runs->model.write()}}));
}

std::shared_ptr<const SingleState> SingleState::read(ModelInfo info, EstimatorPtr estimator,
                                                     const FittedPtr& fitted, const Record& state,
                                                     Workers& workers) {
  const Mat& x = fitted->runs().x;
  if (fitted->runs().y.cols() != 1) fail("this kind of model has one output");
  std::optional<RunNoise> runs;
  if (state.has("runs")) {
    const Record own = state["runs"];
    runs = {own["count"].numbers(x.rows()), own["variance"].numbers(x.rows()),
            NoiseModel::read(own["model"], x.cols(), workers)};
    own["count"].integers(1, Record::kLargestInteger);
    check_variances("the variance of a run", runs->variance);
  }
  return std::make_shared<SingleState>(std::move(info), std::move(estimator), fitted, runs,
                                       state["fixed_nugget"].number());
}

StatePtr fit_runs(ModelInfo info, const EstimatorPtr& estimator, const Table& table,
                  const Nugget& nugget, Workers& workers) {
  const Fit fit =
      estimator->fit(checked_runs(table, info.transform, nugget.variance), nugget.fit, workers);
  info.report = fit.report;
  return std::make_shared<SingleState>(std::move(info), estimator, fit.fitted, std::nullopt,
                                       nugget.variance);
}

}  // namespace simkrig::detail
