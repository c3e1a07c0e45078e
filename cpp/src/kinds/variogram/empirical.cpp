#include <algorithm>
#include <cmath>
#include <map>

#include "simkrig/limits.hpp"
#include "simkrig/variogram.hpp"
#include "support/checks.hpp"
#include "support/statistics.hpp"
#include "support/workers.hpp"

namespace simkrig {
namespace detail {
namespace {

constexpr Index kDefaultBins = 15;
constexpr Index kMostLags = 1'000'000;
// Distances that differ by less than this share of the diagonal are one lag.
constexpr double kSameLag = 1e-7;

struct Sums {
  double distance = 0;
  double squares = 0;
  Index pairs = 0;
};
using Classes = std::map<double, Sums>;

/// Adds each pair to the class that `find(distance)` gives. Stops, returning false, once
/// there are more than `most` classes.
template <class Find>
bool gather(const Mat& x, const Vec& y, double max_lag, Index most, Classes& classes,
            Workers& workers, const Find& find) {
  for (Index i = 1; i < x.rows(); ++i) {
    workers.poll();
    const Vec distances = (x.topRows(i).rowwise() - x.row(i)).rowwise().norm();
    for (Index j = 0; j < i; ++j) {
      if (distances[j] > max_lag * (1 + kSameLag)) continue;
      Sums& sums = find(distances[j]);
      sums = {sums.distance + distances[j], sums.squares + std::pow(y[i] - y[j], 2),
              sums.pairs + 1};
    }
    if (length(classes) > most) return false;
  }
  return true;
}

double median_distance(const Mat& x) {
  Vector distances;
  const Index stride = 1 + x.rows() / 500;
  for (Index i = 0; i < x.rows(); i += stride) {
    for (Index j = 0; j < i; j += stride) distances.push_back((x.row(i) - x.row(j)).norm());
  }
  return distances.empty() ? 0 : order_statistic(distances, 0.5);
}

}  // namespace
}  // namespace detail

EmpiricalVariogram empirical_variogram(const View& x, const View& y, const LagOptions& options,
                                       const Control& control) {
  using namespace detail;
  check_one_output(x, y, {});
  if (x.rows() > limits::kExactPoints) {
    fail("a variogram of ", x.rows(), " points is past the limit of ", limits::kExactPoints);
  }
  if (options.bins < LagOptions::kExact || options.bins > kMostLags) {
    fail("bins cannot be ", options.bins);
  }
  if (options.max_lag) check_positive("max_lag", *options.max_lag);
  Workers workers(control);
  const Mat points = to_mat(x);
  const Vec values = to_mat(y);
  const double diagonal = (points.colwise().maxCoeff() - points.colwise().minCoeff()).norm();

  Classes classes;
  EmpiricalVariogram result;
  if (options.bins <= LagOptions::kAutomatic) {
    // A grid has few distinct distances; scattered points have one for each pair.
    const Index most = options.bins == LagOptions::kExact ? kMostLags : 4 * x.rows();
    result.is_exact =
        gather(points, values, options.max_lag.value_or(HUGE_VAL), most, classes, workers,
               [&](double distance) -> Sums& {
                 const auto near = classes.lower_bound(distance - kSameLag * diagonal);
                 return near != classes.end() && near->first <= distance + kSameLag * diagonal
                            ? near->second
                            : classes[distance];
               });
    if (!result.is_exact && options.bins == LagOptions::kExact) {
      fail("there are over ", kMostLags, " distinct lags; use bins");
    }
  }
  if (!result.is_exact) {
    classes.clear();
    const auto bins = static_cast<double>(options.bins > 0 ? options.bins : kDefaultBins);
    const double max_lag =
        options.max_lag.value_or(std::max({diagonal / 3, median_distance(points), 1e-300}));
    gather(points, values, max_lag, kMostLags + 1, classes, workers, [&](double distance) -> Sums& {
      return classes[std::min(std::ceil(distance / max_lag * bins * (1 - kSameLag)), bins)];
    });
  }
  for (const auto& [key, sums] : classes) {
    result.lag.push_back(sums.distance / static_cast<double>(sums.pairs));
    result.semivariance.push_back(sums.squares / static_cast<double>(2 * sums.pairs));
    result.pairs.push_back(sums.pairs);
  }
  return result;
}

}  // namespace simkrig
