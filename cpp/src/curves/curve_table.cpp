#include "curves/curve_table.hpp"

#include <cmath>

#include "linalg/decompositions.hpp"
#include "linalg/panels.hpp"
#include "support/checks.hpp"

namespace simkrig::detail {
namespace {

constexpr Index kHighestRank = 60;
constexpr int kMostFillings = 8;
// A rank is done when a sweep changes the runs by this share of the next component's variance.
constexpr double kSettledFilling = 0.01;
constexpr double kExactFill = 1e-11;

}  // namespace

CurveTable::CurveTable(const View& given, const OutputTransform& transform, Workers& workers)
    : values_(given), counts_(given.cols(), 0) {
  Index present = 0;
  for (Index i = 0; i < given.rows(); ++i) {
    const Index before = present;
    for (Index t = 0; t < given.cols(); ++t) {
      const double value = given(i, t);
      if (std::isnan(value)) continue;
      if (std::abs(value) > 1e100) {
        fail("Y holds ", value, " in row ", i, ", at value ", t,
             "; values must be under 1e100 in size, or NaN for a gap");
      }
      ++counts_[t];
      ++present;
    }
    if (present > before) rows_.push_back(i);
    workers.poll();
  }
  gaps_.resize(rows_.size());
  if (transform.is_identity() && present == given.rows() * given.cols()) return;
  copy(given, transform);
  fill_gaps(workers);
}

// The gaps start at their value's mean.
void CurveTable::copy(const View& given, const OutputTransform& transform) {
  own_ = Matrix(length(rows_), given.cols());
  Vec first = Vec::Constant(given.cols(), NAN);
  Vec sums = Vec::Zero(given.cols());
  for (Index i = 0; i < own_.rows(); ++i) {
    for (Index t = 0; t < own_.cols(); ++t) {
      if (counts_[t] == 0) continue;
      const double value = own_(i, t) = transform.forward(given(rows_[i], t));
      if (std::isinf(value)) {
        fail("Y holds ", given(rows_[i], t), " in row ", rows_[i], ", at value ", t,
             "; transform=\"", transform.words().name, "\" needs ", transform.words().domain);
      }
      if (std::isnan(value)) gaps_[i].push_back(t);
      if (std::isnan(first[t])) first[t] = value;
      if (!std::isnan(value)) sums[t] += value - first[t];
    }
  }
  for (Index i = 0; i < own_.rows(); ++i) {
    for (const Index t : gaps_[i])
      own_(i, t) = first[t] + sums[t] / static_cast<double>(counts_[t]);
  }
  values_ = own_;
}

// The scores have their variances as a prior. What the basis leaves out counts as noise, at its
// worst: the next component's variance, in every direction.
CurveTable::Completion CurveTable::complete(Index run, const Components& found,
                                            const Mat& basis) const {
  const Index rank = basis.cols();
  const Indices& gaps = gaps_[run];
  const Mat missing = take_rows(basis, gaps);
  const Vec filled = Vec::NullaryExpr(
      length(gaps), [&](Index g) { return own_(run, gaps[g]) - found.centre[gaps[g]]; });
  Workers serial(Control{1, nullptr});
  const Mat unseen = product_with_transpose(missing.transpose(), missing.transpose(), serial);
  const double noise = std::max(found.variance(rank), kExactFill * found.variance(0));
  const Mat identity = Mat::Identity(rank, rank);
  Mat precision = identity - unseen;
  for (Index c = 0; c < rank; ++c) precision(c, c) += noise / found.variance(c);
  const Mat inverse = solve_positive(precision, identity).value_or(identity);
  const Vec seen = found.scores.row(run).head(rank).transpose() - missing.transpose() * filled;
  return {inverse * seen, noise * (unseen * inverse * unseen + unseen).diagonal().cwiseMax(0.0)};
}

double CurveTable::refill(const Components& found, Index rank, Workers& workers) {
  const Mat basis = found.basis(values_, rank, workers);
  Vec changes = Vec::Zero(own_.rows());
  const auto flops = static_cast<double>(own_.rows() * own_.cols() * rank);
  workers.run(own_.rows(), flops, [&](Index i) {
    if (gaps_[i].empty()) return;
    const Vec fill = take_rows(basis, gaps_[i]) * complete(i, found, basis).scores;
    for (Index g = 0; g < fill.size(); ++g) {
      double& value = own_(i, gaps_[i][g]);
      const double better = found.centre[gaps_[i][g]] + fill[g];
      changes[i] += (better - value) * (better - value);
      value = better;
    }
  });
  return changes.mean();
}

// The rank rises slowly, so that a poor fill never becomes a component that confirms itself.
void CurveTable::fill_gaps(Workers& workers) {
  if (std::all_of(gaps_.begin(), gaps_.end(), [](const Indices& own) { return own.empty(); })) {
    return;
  }
  const Index highest = std::clamp<Index>(std::min(own_.rows(), own_.cols()) / 2, 1, kHighestRank);
  for (Index rank = 1; rank <= highest; rank += 1 + rank / 3) {
    for (int sweep = 0; sweep < kMostFillings; ++sweep) {
      const Components found(values_, rank + 1, workers);
      if (found.size() < rank) return;
      fill_rank_ = rank;
      const double change = refill(found, rank, workers);
      if (change + found.variance(rank) < kExactFill * found.total_variance) return;
      if (change < kSettledFilling * found.variance(rank)) break;
    }
  }
}

Mat CurveTable::score_noise(const Components& found, Workers& workers) const {
  Mat noise = Mat::Zero(length(rows_), std::min(fill_rank_, found.size()));
  if (noise.cols() == 0) return noise;
  const Mat basis = found.basis(values_, noise.cols(), workers);
  for (Index i = 0; i < noise.rows(); ++i) {
    if (!gaps_[i].empty()) noise.row(i) = complete(i, found, basis).variance;
  }
  return noise;
}

}  // namespace simkrig::detail
