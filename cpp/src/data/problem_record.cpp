// A `Problem` in the model file.
#include "data/problem.hpp"
#include "simkrig/limits.hpp"
#include "support/checks.hpp"

namespace simkrig::detail {
namespace {

// Enough rows of a custom basis to notice a different one when the model is loaded.
Mat basis_sample(const Basis& basis, const Mat& x) {
  return to_mat(basis(x.topRows(std::min<Index>(x.rows(), 16))));
}

Record write_fitted_trend(const Trend& trend, const Mat& x) {
  if (trend.known_mean) return Record::object({{"mean", *trend.known_mean}});
  if (trend.basis) return Record::object({{"custom", basis_sample(trend.basis, x)}});
  return Record::object({{"degree", trend.degree}});
}

Trend read_fitted_trend(const Record& record, const Basis& basis, const Mat& x) {
  if (record.has("mean")) return Trend::known(record["mean"].number());
  if (record.has("degree")) {
    return Trend::polynomial(static_cast<int>(record["degree"].integer(0, 99)));
  }
  const Mat expected = record["custom"].rows();
  if (!basis) {
    fail("its trend is a custom function, which a file cannot hold; give that function to load");
  }
  const Mat found = basis_sample(basis, x);
  if (found.rows() != expected.rows() || found.cols() != expected.cols() ||
      !found.isApprox(expected, 1e-9)) {
    fail("the trend function given is not the one that the model was fitted with");
  }
  return Trend::custom(basis);
}

Runs read_runs(const Record& record) {
  const Mat x = record["x"].rows();
  Runs runs = Runs::exact(x, record["y"].rows(x.rows(), -1, true));
  check_table(runs.x, runs.y, {});
  if (record.has("kinds")) runs.kinds = InputKinds::read(record["kinds"], x.cols());
  runs.kinds.check(x, {});
  if (record.has("warps")) {
    for (const Record& item : record["warps"].items()) runs.warps.push_back(read_transform(item));
    if (length(runs.warps) != runs.y.cols()) fail("warps needs an entry for each output");
    runs.unwarped = record["unwarped"].rows(x.rows(), runs.y.cols(), true);
    if ((runs.unwarped.array().isNaN() != runs.y.array().isNaN()).any()) {
      fail("the unwarped outputs have other gaps");
    }
  }
  if (record.has("slopes")) {
    if (runs.y.cols() != 1 || runs.y.hasNaN()) fail("slopes belong to one whole output");
    runs.slopes = RunSlopes::read(record["slopes"], x);
  }
  if (record.has("noise")) runs.noise = record["noise"].rows(x.rows(), runs.y.cols());
  check_variances("noise", runs.noise);
  if (record.has("nugget_weight")) runs.nugget_weight = record["nugget_weight"].numbers(x.rows());
  check_non_negative("nugget_weight", runs.nugget_weight);
  if (record.has("error_size")) {
    if (runs.y.cols() != 1) fail("error sizes belong to one output");
    runs.error_size = record["error_size"].numbers(x.rows());
    check_variances("error_size", Vec(runs.error_size.cwiseAbs().cwiseProduct(runs.error_size)));
  }
  if (record.has("noise_pairs")) {
    const Record pairs = record["noise_pairs"];
    const Indices first = pairs["first"].integers(0, runs.y.size() - 1);
    const Indices second = pairs["second"].integers(0, runs.y.size() - 1);
    if (first.size() != second.size()) fail("the noise pairs are of unequal lengths");
    const Vec covariance = pairs["covariance"].numbers(length(first));
    for (Index i = 0; i < length(first); ++i) {
      runs.noise_pairs.push_back({first[i], second[i], covariance[i]});
    }
  }
  return runs;
}

Record write_runs(const Runs& runs) {
  Record record = Record::object({{"x", runs.x}, {"y", runs.y}});
  if (!runs.kinds.is_plain()) record.set("kinds", runs.kinds.write());
  if (!runs.warps.empty()) {
    Record warps = Record::list();
    for (const TransformPtr& warp : runs.warps) warps.append(warp->write());
    record.set("warps", warps).set("unwarped", runs.unwarped);
  }
  if (!runs.slopes.empty()) record.set("slopes", runs.slopes.write());
  if (runs.noise.maxCoeff() > 0) record.set("noise", runs.noise);
  if (runs.nugget_weight.size() > 0) record.set("nugget_weight", runs.nugget_weight);
  if (runs.error_size.size() > 0) record.set("error_size", runs.error_size);
  if (runs.noise_pairs.empty()) return record;
  Indices first;
  Indices second;
  Vector covariance;
  for (const NoisePair& pair : runs.noise_pairs) {
    first.push_back(pair.first);
    second.push_back(pair.second);
    covariance.push_back(pair.covariance);
  }
  return record.set(
      "noise_pairs",
      Record::object({{"first", first}, {"second", second}, {"covariance", covariance}}));
}

}  // namespace

Problem Problem::read(const Record& record, const Basis& basis) {
  Problem problem;
  problem.runs_ = read_runs(record);
  const Runs& runs = problem.runs_;
  problem.options_.trend = read_fitted_trend(record["trend"], basis, runs.x);
  problem.options_.separable = record["separable"].flag();
  problem.options_.merges_noisy_repeats = record["merges_noisy_repeats"].flag();
  problem.options_.merges_copies = record.has("merges_copies") && record["merges_copies"].flag();
  problem.options_.has_nugget.clear();
  for (const Record& item : record["has_nugget"].items()) {
    problem.options_.has_nugget.push_back(item.flag());
  }
  if (length(problem.options_.has_nugget) != runs.y.cols()) {
    fail("has_nugget needs a flag an output");
  }
  problem.inputs_ = InputMap::read(record["inputs"], runs.kinds, runs.x.cols());
  problem.shift_ = record["shift"].numbers(runs.y.cols());
  problem.scale_ = record["scale"].numbers(runs.y.cols());
  for (Index g = 0; g < runs.y.cols(); ++g) {
    check_positive("an output's scale", problem.scale_[g]);
    const auto missing = runs.y.col(g).array().isNaN();
    const bool may_have_gaps = runs.y.cols() > 1 && !problem.options_.separable;
    if (may_have_gaps ? missing.all() : missing.any()) {
      fail("observations are missing");
    }
  }
  problem.sorted_rows_ = record["sorted_rows"].integer(1, runs.x.rows());
  problem.build();
  return problem;
}

Record Problem::write() const {
  return write_runs(runs_)
      .set("trend", write_fitted_trend(options_.trend, runs_.x))
      .set("separable", options_.separable)
      .set("merges_noisy_repeats", options_.merges_noisy_repeats)
      .set("merges_copies", options_.merges_copies)
      .set("has_nugget", options_.has_nugget)
      .set("inputs", inputs_.write())
      .set("shift", shift_)
      .set("scale", scale_)
      .set("sorted_rows", sorted_rows_);
}

}  // namespace simkrig::detail
