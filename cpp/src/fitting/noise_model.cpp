#include "fitting/noise_model.hpp"

#include <algorithm>
#include <cmath>

#include "fitting/process_record.hpp"
#include "support/checks.hpp"
#include "support/random.hpp"
#include "support/statistics.hpp"

namespace simkrig::detail {
namespace {

// In log variance: one outlier must not throw a scoring step, and a point that tells less than this
// is not worth its cost.
constexpr double kLongestStep = 5;
constexpr double kLeastInformation = 0.02;

// A variance function is smooth enough to be learnt from this many points.
constexpr Index kMostPoints = 2000;

Runs pick(const Mat& x, const InputKinds& kinds, const Vec& values, const Vec& noise,
          Indices rows) {
  if (length(rows) > kMostPoints) {
    const Indices place = label_rows(take_rows(x, rows));  // whatever order the rows came in
    const Indices draw = Random(0).permutation(length(rows));
    Indices kept;
    for (Index i = 0; i < length(rows); ++i) {
      if (draw[place[i]] < kMostPoints) kept.push_back(rows[i]);
    }
    rows = kept;
  }
  return {take_rows(x, rows), take_rows(values, rows), take_rows(noise, rows), {}, {}, kinds};
}

}  // namespace

// For normal runs, ln s² has mean ln V + ψ(ν/2) − ln(ν/2) and variance ψ′(ν/2).
NoiseModel NoiseModel::fit(const Mat& x, const InputKinds& kinds, const Vec& variance,
                           const Vec& freedom, Workers& workers) {
  Vector positive;
  Indices rows;
  for (Index i = 0; i < x.rows(); ++i) {
    if (freedom[i] > 0) rows.push_back(i);
    if (freedom[i] > 0 && variance[i] > 0) positive.push_back(variance[i]);
  }
  if (positive.empty()) return NoiseModel(0);
  // Equal runs have no logarithm. The more there are, the smaller the variance that they suggest.
  const double small = order_statistic(positive, 0.1);
  Vec logarithm = Vec::Zero(x.rows());
  Vec uncertainty = Vec::Zero(x.rows());
  for (const Index i : rows) {
    const double half = freedom[i] / 2;
    const double seen = variance[i] > 0 ? variance[i] : small / (4 * freedom[i]);
    logarithm[i] = std::log(seen) - digamma(half) + std::log(half);
    uncertainty[i] = trigamma(half);
  }
  return NoiseModel().smoothing(pick(x, kinds, logarithm, uncertainty, rows), workers);
}

NoiseModel NoiseModel::of_chance(ProcessPtr logit) {
  NoiseModel model;
  model.logit_ = std::move(logit);
  return model;
}

NoiseModel NoiseModel::rescored(const Mat& x, const InputKinds& kinds, const Vec& score,
                                const Vec& information, Workers& workers) const {
  const Vec step = score.cwiseQuotient(information).cwiseMin(kLongestStep).cwiseMax(-kLongestStep);
  const Vec target = at(x, workers).array().log() + step.array();
  Indices rows;
  for (Index i = 0; i < x.rows(); ++i) {
    if (information[i] > kLeastInformation && std::isfinite(target[i])) rows.push_back(i);
  }
  if (rows.empty()) return *this;
  return smoothing(pick(x, kinds, target, information.cwiseInverse(), rows), workers);
}

NoiseModel NoiseModel::smoothing(const Runs& log_variances, Workers& workers) const {
  ProcessOptions plain;
  plain.warp = Warp::none;
  const FitResult fit =
      StationaryRecipe(plain, log_variances.x.cols()).fit(log_variances, false, workers);
  NoiseModel model;
  model.logarithm_ = fit.process;
  model.evaluations_ = evaluations_ + fit.report.evaluations;
  return model;
}

Vec NoiseModel::at(const View& x, Workers& workers) const {
  if (!logarithm_ && !logit_) return Vec::Constant(x.rows(), constant_);
  Vec values(x.rows());
  if (logit_) {
    logit_->predict(x, 0, values.data(), nullptr, workers);
    return 2 + 2 * values.cwiseAbs().cwiseMin(kFarthestLogit).array().cosh();
  }
  logarithm_->predict(x, 0, values.data(), nullptr, workers);
  // Far from the runs a smooth model can swing wildly, and exp would magnify that.
  const Mat& seen = logarithm_->runs().y;
  return values.cwiseMax(seen.minCoeff() - 3).cwiseMin(seen.maxCoeff() + 3).array().exp();
}

NoiseModel NoiseModel::read(const Record& record, Index n_inputs, Workers& workers) {
  NoiseModel model(record["constant"].number());
  check_variances("the noise variance", Vector{model.constant_});
  if (!record.has("logarithm")) return model;
  model.logarithm_ = read_process(record["logarithm"], nullptr, workers);
  check_points(model.logarithm_->runs().x, n_inputs);
  return model;
}

Record NoiseModel::write() const {
  return Record::object(
      {{"constant", constant_}, {"logarithm", logarithm_ ? logarithm_->write() : Record()}});
}

}  // namespace simkrig::detail
