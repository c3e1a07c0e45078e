#include "trust/gap.hpp"

#include <algorithm>
#include <cmath>

#include "covariance/stationary.hpp"
#include "simkrig/limits.hpp"
#include "support/checks.hpp"
#include "support/statistics.hpp"

namespace simkrig::detail {
namespace {

constexpr Index kGapRows = 32768;
// Saved models depend on this.
constexpr Index kMostSites = 1500;

}  // namespace

Gap Gap::over(const Mat& x, const InputKinds& kinds, const Indices& columns) {
  const Mat own = kinds.select(columns).straightened(take_block(x, sequence(x.rows()), columns));
  Vec range = own.colwise().maxCoeff() - own.colwise().minCoeff();
  for (const Index j : kinds.select(columns).categories()) range[j] = 1;
  return {columns, range * std::sqrt(range.size())};
}

bool Gap::suits(const Mat& x) const {
  return x.rows() <= kMostSites ||
         distinct_rows(take_block(x, sequence(x.rows()), columns)).rows() <= kMostSites;
}

Gap Gap::read(const Record& record) {
  Gap gap{record["columns"].integers(0, limits::kInputs), {}, record["deviation"].number()};
  if (gap.columns.empty() || detail::length(gap.columns) > limits::kInputs) {
    fail("a gap must have between 1 and ", limits::kInputs, " inputs");
  }
  gap.length = record["length"].numbers(detail::length(gap.columns));
  if (!(gap.length.minCoeff() > 0)) fail("a gap's lengths must be positive");
  check_variances("a gap's deviation", Vector{gap.deviation * gap.deviation});
  return gap;
}

Record Gap::write() const {
  return Record::object({{"columns", columns}, {"length", length}, {"deviation", deviation}});
}

GapProcess::GapProcess(Gap gap, const Mat& x, const InputKinds& kinds, Workers& workers)
    : gap_(std::move(gap)) {
  const Mat own = own_columns(x);
  place_ = label_rows(own);
  const Mat sites = distinct_rows(own);
  const auto problem = std::make_shared<const Problem>(
      Runs::exact(sites, Vec::Zero(sites.rows()), kinds.select(gap_.columns)),
      ProblemOptions{Trend::known(0), InputMap::Rule::all});
  const InputMap& inputs = problem->inputs();
  const Vec lengths = take_rows(gap_.length, inputs.columns());
  const Vec log_theta = 2 * (inputs.spans().array().log() - lengths.array().log());
  const Hyperparameters hyperparameters{
      std::make_shared<Stationary>(Kernel::matern32, sites.cols(), log_theta.cwiseMin(100), Vec(),
                                   inputs.nominal()),
      1, Vec::Zero(1)};
  process_ = std::make_shared<ExactProcess>(problem, hyperparameters, EstimationMethod{},
                                            ExactProcess::Jitter::least, workers);
}

Mat GapProcess::own_columns(const View& x) const {
  Mat own(x.rows(), length(gap_.columns));
  for (Index j = 0; j < own.cols(); ++j) {
    for (Index i = 0; i < own.rows(); ++i) own(i, j) = x(i, gap_.columns[j]);
  }
  return own;
}

Vec GapProcess::variance(const View& x, Workers& workers) const {
  Vec variances(x.rows());
  for (Index first = 0; first < x.rows(); first += kGapRows) {
    const Mat part = own_columns(x.middle_rows(first, std::min(kGapRows, x.rows() - first)));
    Vec zeros(part.rows());
    process_->predict(part, 0, zeros.data(), variances.data() + first, workers);
  }
  return unit() * variances;
}

double GapProcess::variance_at_point(const View& x, double* scratch) const {
  const Index width = length(gap_.columns);
  for (Index j = 0; j < width; ++j) scratch[j] = x(0, gap_.columns[j]);
  double zero = 0;
  double variance = 0;
  process_->predict_point(View(scratch, 1, width), 0, &zero, &variance, scratch + width);
  return unit() * variance;
}

Mat GapProcess::covariance(const View& x, Workers& workers) const {
  return unit() * process_->covariance(own_columns(x), Indices(x.rows(), 0), workers);
}

Mat GapProcess::variance_gradient(const View& x, Workers& workers) const {
  const Mat own = process_->variance_gradient(own_columns(x), 0, workers);
  Mat gradients = Mat::Zero(x.rows(), x.cols());
  for (Index j = 0; j < own.cols(); ++j) gradients.col(gap_.columns[j]) += unit() * own.col(j);
  return gradients;
}

Formula::Variance GapProcess::formula() const {
  return {process_.get(), 0, unit() * process_->formula(0).variances.front().weight, gap_.columns};
}

Vec GapProcess::held_out_variance(const Indices& fold, Workers& workers) const {
  Indices own_fold;
  for (const Indices& rows : group_by(place_)) {
    const auto is_with_first = [&](Index row) { return fold[row] == fold[rows.front()]; };
    const bool is_whole = std::all_of(rows.begin(), rows.end(), is_with_first);
    own_fold.push_back(is_whole ? fold[rows.front()] : kNeverLeftOut);
  }
  const Vec deviations = to_vec(process_->cross_validate(own_fold, 0, workers).std);
  return unit() * take_rows(deviations, place_).cwiseAbs2();
}

}  // namespace simkrig::detail
