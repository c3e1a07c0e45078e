#include "kinds/quantile/ordered_levels.hpp"

#include <algorithm>
#include <cmath>

#include "kinds/quantile/estimates.hpp"
#include "support/checks.hpp"
#include "support/statistics.hpp"

namespace simkrig::detail {
namespace {

/// A cell of one level's table, as one of the whole table with k columns.
Index cell_of_whole(Index cell, Index own_columns, Index level, Index k) {
  return cell / own_columns * k + (cell % own_columns == kOfQuantile ? level : k - 1);
}

Runs table_of_levels(const std::vector<ProcessPtr>& levels) {
  const Runs& first = levels.front()->runs();
  const Index own_columns = first.y.cols();
  const Index k = length(levels) + own_columns - 1;
  Runs all = Runs::exact(first.x, Mat::Zero(first.x.rows(), k), first.kinds);
  for (Index l = 0; l < length(levels); ++l) {
    const Runs& own = levels[l]->runs();
    if (own.x.rows() != first.x.rows() || own.x.cols() != first.x.cols() || own.x != first.x ||
        own.y.cols() != own_columns) {
      fail("the levels have different tables");
    }
    for (Index g = 0; g < own_columns; ++g) {
      all.y.col(g == kOfQuantile ? l : k - 1) = own.y.col(g);
      all.noise.col(g == kOfQuantile ? l : k - 1) = own.noise.col(g);
    }
    for (const auto& [a, b, covariance] : own.noise_pairs) {
      if (l > 0 && a % own_columns == kOfMean && b % own_columns == kOfMean) continue;
      all.noise_pairs.push_back(
          {cell_of_whole(a, own_columns, l, k), cell_of_whole(b, own_columns, l, k), covariance});
    }
  }
  return all;
}

/// The value of this rank; NaN if there is any.
double ranked(double* values, Index count, Index rank) {
  if (Vec::Map(values, count).hasNaN()) return std::nan("");
  std::nth_element(values, values + rank, values + count);
  return values[rank];
}

}  // namespace

OrderedLevels::OrderedLevels(std::vector<ProcessPtr> levels)
    : levels_(std::move(levels)), runs_(table_of_levels(levels_)) {}

Runs OrderedLevels::table_of_level(const Runs& runs, Index level, bool is_joint) {
  return runs.with_outputs(is_joint ? Indices{level, runs.y.cols() - 1} : Indices{level});
}

// The middle level has the steadiest estimates, so it gives the mean.
ByOutput::Source OrderedLevels::source(Index output) const {
  if (is_level(output)) return {levels_[output].get(), kOfQuantile};
  return {levels_[(levels_.size() - 1) / 2].get(), kOfMean};
}

Mat OrderedLevels::unsorted(const View& x, Workers& workers) const {
  Mat means(x.rows(), length(levels_));
  for (Index l = 0; l < means.cols(); ++l) {
    levels_[l]->predict(x, kOfQuantile, means.col(l).data(), nullptr, workers);
  }
  return means;
}

void OrderedLevels::predict(const View& x, Index output, double* mean, double* variance,
                            Workers& workers) const {
  if (variance != nullptr || !is_level(output))
    ByOutput::predict(x, output, mean, variance, workers);
  if (!is_level(output)) return;
  Mat means = unsorted(x, workers).transpose();
  for (Index i = 0; i < x.rows(); ++i) mean[i] = ranked(&means(0, i), means.rows(), output);
}

void OrderedLevels::predict_point(const View& x, Index output, double* mean, double* variance,
                                  double* scratch) const {
  ByOutput::predict_point(x, output, mean, variance, scratch);
  if (!is_level(output)) return;
  const Index count = length(levels_);
  for (Index l = 0; l < count; ++l) {
    levels_[l]->predict_point(x, kOfQuantile, scratch + l, nullptr, scratch + count);
  }
  *mean = ranked(scratch, count, output);
}

Mat OrderedLevels::by_rank(const View& x, Index output, Index width,
                           const std::function<Mat(Index, const Mat&)>& ask,
                           Workers& workers) const {
  const Mat means = unsorted(x, workers);
  if (!means.allFinite()) fail("the result overflows; some point lies too far from the runs");
  Indices level(x.rows());
  for (Index i = 0; i < x.rows(); ++i) level[i] = rising_order(means.row(i))[output];
  const Mat points = to_mat(x);
  Mat answers(x.rows(), width);
  for (const Indices& rows : group_by(level)) {
    const Mat own = ask(level[rows.front()], take_rows(points, rows));
    for (Index i = 0; i < own.rows(); ++i) answers.row(rows[i]) = own.row(i);
  }
  return answers;
}

Mat OrderedLevels::weights(const View& x, Index output, Workers& workers) const {
  if (!is_level(output)) refuse("the weights of its mean");
  const auto ask = [&](Index level, const Mat& points) {
    const Mat own = levels_[level]->weights(points, kOfQuantile, workers);
    Mat all = Mat::Zero(own.rows(), runs_.y.size());
    for (Index cell = 0; cell < own.cols(); ++cell) {
      all.col(cell_of_whole(cell, own.cols() / runs_.x.rows(), level, runs_.y.cols())) =
          own.col(cell);
    }
    return all;
  };
  return by_rank(x, output, runs_.y.size(), ask, workers);
}

Mat OrderedLevels::gradient(const View& x, Index output, Workers& workers) const {
  if (!is_level(output)) return ByOutput::gradient(x, output, workers);
  const auto ask = [&](Index level, const Mat& points) {
    return levels_[level]->gradient(points, kOfQuantile, workers);
  };
  return by_rank(x, output, x.cols(), ask, workers);
}

Mat OrderedLevels::hessian(const View& x, Index output, Workers& workers) const {
  if (!is_level(output)) return ByOutput::hessian(x, output, workers);
  const auto ask = [&](Index level, const Mat& points) {
    return levels_[level]->hessian(points, kOfQuantile, workers);
  };
  return by_rank(x, output, x.cols() * x.cols(), ask, workers);
}

Formula OrderedLevels::formula(Index output) const {
  Formula own = ByOutput::formula(output);
  if (!is_level(output)) return own;
  own.means.clear();
  for (const ProcessPtr& level : levels_) own.means.push_back(level->formula(kOfQuantile).means[0]);
  own.rank = output;
  return own;
}

}  // namespace simkrig::detail
