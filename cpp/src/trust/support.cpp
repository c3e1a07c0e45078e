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
constexpr double kFarthestSupported = 1000;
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
  low_ = x.colwise().minCoeff();
  high_ = x.colwise().maxCoeff();
  const Mat points = thinned_points(x);
  const Layout layout = Layout::of(points);
  varying_ = layout.varying;
  if (varying_.empty()) return;
  const Mat unit = unit_columns(points, varying_);
  const auto n = static_cast<double>(unit.rows());
  const auto d = static_cast<double>(unit.cols());
  unit_ = unit.transpose();
  centre_ = unit_.rowwise().mean();
  const Mat centred = unit_.colwise() - centre_;
  Mat covariance = centred * centred.transpose() / n;
  // With few runs, the narrow directions are narrow by chance.
  covariance.diagonal().array() +=
      covariance.trace() / d * std::clamp(d * d / n / n, kLeastRidge, 1.0);
  whitening_ = symmetric_power(covariance, -0.5);
  white_ = whitening_ * centred;

  // A few clusters are islands, and the sea between them is no part of the design.
  const bool has_islands =
      layout.design == Layout::Design::clusters && layout.wholes.count < 2 * unit.cols() + 4;
  label_ = has_islands ? layout.points.label : layout.wholes.label;
  Indices tried = Random(0).permutation(unit.rows());
  tried.resize(std::min(length(tried), kMostTried));
  Vector overshoots;
  Vector distances;
  for (const Index i : tried) {
    overshoots.push_back(overshoot(white_.col(i), label_[i]));
    distances.push_back(distance(unit_.col(i), label_[i]));
  }
  range_limit_ = std::clamp(2 / n, 0.05, 0.15);
  // The outermost runs of a regular design are no sign that a new point may lie further out.
  const double usual = layout.is_regular() ? 0 : std::max(order_statistic(overshoots, 0.75), 0.0);
  // With two or three inputs, an empty corner is plain to see however few the runs are.
  overshoot_limit_ = d == 1 ? HUGE_VAL : std::min(kLeastOvershoot + 1.4 * usual, 0.4 * (d - 1));
  // Distances vary less in many dimensions.
  distance_limit_ = (1.3 + 1.7 / d) * order_statistic(distances, 0.9);
  if (layout.design != Layout::Design::one_at_a_time) {
    distance_limit_ = std::hypot(distance_limit_, half_diagonal(unit, layout));
  }
}

double Support::overshoot(const Vec& white, Index skipped) const {
  const double radius = white.norm();
  if (radius == 0) return 0;
  const Vec reach = white_.transpose() * (white / radius);
  double farthest = 0;
  for (Index i = 0; i < reach.size(); ++i) {
    if (label_[i] != skipped) farthest = std::max(farthest, reach[i]);
  }
  return radius - farthest;
}

double Support::distance(const Vec& unit, Index skipped) const {
  double least = HUGE_VAL;
  for (Index i = 0; i < unit_.cols(); ++i) {
    if (label_[i] != skipped) least = std::min(least, (unit_.col(i) - unit).squaredNorm());
  }
  return std::sqrt(least);
}

double Support::extrapolation(const Vec& given) const {
  const Vec point = numbers_of(given.transpose()).transpose();
  Vec unit(length(varying_));
  double beyond = 0;
  for (Index j = 0, own = 0; j < point.size(); ++j) {
    if (low_[j] == high_[j]) {
      if (std::abs(point[j] - low_[j]) > 1e-9 * std::abs(low_[j])) return kFarthestSupported;
      continue;
    }
    const double share = unit[own++] = (point[j] - low_[j]) / (high_[j] - low_[j]);
    beyond = std::max({beyond, -share / range_limit_, (share - 1) / range_limit_});
  }
  if (unit.size() == 0 || beyond >= kFarthestSupported) return std::min(beyond, kFarthestSupported);
  const double most =
      std::max({beyond, overshoot(whitening_ * (unit - centre_), kNoLabel) / overshoot_limit_,
                distance(unit, kNoLabel) / distance_limit_});
  return most < 1e-9 ? 0 : std::min(most, kFarthestSupported);
}

}  // namespace simkrig::detail
