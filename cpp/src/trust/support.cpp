#include "trust/support.hpp"

#include <algorithm>
#include <cmath>

#include "data/layout.hpp"
#include "linalg/decompositions.hpp"
#include "support/random.hpp"
#include "support/statistics.hpp"

namespace simkrig::detail {
namespace {

constexpr Index kMostRuns = 4000;
constexpr Index kMostTried = 200;
constexpr Index kNoLabel = -1;
// In deviations of the runs.
constexpr double kLeastOvershoot = 0.25;
// Of the mean variance: inputs that are tied exactly may still be rounded.
constexpr double kLeastRidge = 1e-3;

/// The distinct rows; of a large table, a sample and those at the ends of each range.
Mat thinned_points(const Mat& x) {
  Mat points = distinct_rows(x);
  if (points.rows() <= kMostRuns) return points;
  Indices rows = Random(0).permutation(points.rows());
  rows.resize(kMostRuns);
  for (const auto& column : points.colwise()) {
    column.minCoeff(&rows.emplace_back());
    column.maxCoeff(&rows.emplace_back());
  }
  return distinct_rows(take_rows(points, rows));
}

/// From the middle of the largest cell between the levels to its corners.
double half_diagonal(const Mat& unit, const Layout& layout) {
  double square = 0;
  for (const Grouping& input : layout.levels) {
    const Index j = std::find(layout.varying.begin(), layout.varying.end(), input.columns.front()) -
                    layout.varying.begin();
    const Vec values = distinct_rows(unit.col(j));
    const Index steps = values.size() - 1;
    square += std::pow((values.tail(steps) - values.head(steps)).maxCoeff() / 2, 2);
  }
  return std::sqrt(square);
}

}  // namespace

Mat Support::numbers_of(const Mat& x) const {
  Mat numbers = kinds_.straightened(x);
  for (const Index column : kinds_.categories()) numbers.col(column).setZero();
  return numbers;
}

Support::Support(const Mat& runs, const InputKinds& kinds) : kinds_(kinds) {
  const Mat x = numbers_of(runs);
  shape_.low = x.colwise().minCoeff();
  shape_.high = x.colwise().maxCoeff();
  const Mat points = thinned_points(x);
  const Layout layout = Layout::of(points);
  shape_.varying = layout.varying;
  if (shape_.varying.empty()) return;
  const Mat unit = unit_columns(points, shape_.varying);
  const auto n = static_cast<double>(unit.rows());
  const auto d = static_cast<double>(unit.cols());
  shape_.unit = unit.transpose();
  shape_.centre = shape_.unit.rowwise().mean();
  const Mat centred = shape_.unit.colwise() - shape_.centre;
  Mat covariance = centred * centred.transpose() / n;
  // With few runs, the narrow directions are narrow by chance.
  covariance.diagonal().array() +=
      covariance.trace() / d * std::clamp(d * d / n / n, kLeastRidge, 1.0);
  shape_.whitening = symmetric_power(covariance, -0.5);
  shape_.white = shape_.whitening * centred;

  // A few clusters are islands, and the sea between them is no part of the design.
  const bool has_islands =
      layout.design == Layout::Design::clusters && layout.wholes.count < 2 * unit.cols() + 4;
  label_ = has_islands ? layout.points.label : layout.wholes.label;
  Indices tried = Random(0).permutation(unit.rows());
  tried.resize(std::min(length(tried), kMostTried));
  Vector overshoots;
  Vector distances;
  for (const Index i : tried) {
    overshoots.push_back(overshoot(shape_.white.col(i), label_[i]));
    distances.push_back(distance(shape_.unit.col(i), label_[i]));
  }
  shape_.range_limit = std::clamp(2 / n, 0.05, 0.15);
  // The outermost runs of a regular design are no sign that a new point may lie further out.
  const double usual = layout.is_regular() ? 0 : std::max(order_statistic(overshoots, 0.75), 0.0);
  // With two or three inputs, an empty corner is plain to see however few the runs are.
  shape_.overshoot_limit =
      d == 1 ? HUGE_VAL : std::min(kLeastOvershoot + 1.4 * usual, 0.4 * (d - 1));
  // Distances vary less in many dimensions.
  shape_.distance_limit = (1.3 + 1.7 / d) * order_statistic(distances, 0.9);
  if (layout.design != Layout::Design::one_at_a_time) {
    shape_.distance_limit = std::hypot(shape_.distance_limit, half_diagonal(unit, layout));
  }
}

Support Support::of(const Runs& runs, Index output) {
  return {take_rows(runs.x, runs.observed_rows({output})), runs.kinds};
}

double Support::overshoot(const Vec& white, Index skipped) const {
  const double radius = white.norm();
  if (radius == 0) return 0;
  const Vec reach = shape_.white.transpose() * (white / radius);
  double farthest = 0;
  for (Index i = 0; i < reach.size(); ++i) {
    if (label_[i] != skipped) farthest = std::max(farthest, reach[i]);
  }
  return radius - farthest;
}

double Support::distance(const Vec& unit, Index skipped) const {
  double least = HUGE_VAL;
  for (Index i = 0; i < shape_.unit.cols(); ++i) {
    if (label_[i] != skipped) least = std::min(least, (shape_.unit.col(i) - unit).squaredNorm());
  }
  return std::sqrt(least);
}

double Support::extrapolation(const Vec& given) const {
  const Vec point = numbers_of(given.transpose()).transpose();
  Vec unit(length(shape_.varying));
  double beyond = 0;
  for (Index j = 0, own = 0; j < point.size(); ++j) {
    if (shape_.low[j] == shape_.high[j]) {
      if (std::abs(point[j] - shape_.low[j]) > kRounding * std::abs(shape_.low[j]))
        return kFarthest;
      continue;
    }
    const double share = unit[own++] =
        (point[j] - shape_.low[j]) / (shape_.high[j] - shape_.low[j]);
    beyond = std::max({beyond, -share / shape_.range_limit, (share - 1) / shape_.range_limit});
  }
  if (unit.size() == 0 || beyond >= kFarthest) return std::min(beyond, kFarthest);
  const double most = std::max(
      {beyond,
       overshoot(shape_.whitening * (unit - shape_.centre), kNoLabel) / shape_.overshoot_limit,
       distance(unit, kNoLabel) / shape_.distance_limit});
  return most < kRounding ? 0 : std::min(most, kFarthest);
}

}  // namespace simkrig::detail
