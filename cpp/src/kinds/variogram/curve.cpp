#include "kinds/variogram/curve.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "support/checks.hpp"

namespace simkrig::detail {
namespace {

constexpr int kRangesTried = 40;
constexpr int kRefinements = 8;
constexpr double kSteepestLine = 1e302;

/// The best nugget and height for a given shape.
struct LinearFit {
  Vec lag;
  Vec value;
  Vec weight;
  std::optional<double> nugget;
  std::optional<double> height;

  /// Sets them in `curve`, and returns the weighted squared error. The optimum is the free one, or
  /// has one of the two at zero.
  double solve(VariogramCurve& curve) const {
    const Vec shape = curve.shape(lag);
    const Vec ones = Vec::Ones(lag.size());
    const auto multiple = [&](const Vec& column, const Vec& target) {
      const double norm = weight.dot(column.cwiseAbs2());
      return norm > 0 ? std::max(weight.dot(column.cwiseProduct(target)) / norm, 0.0) : 0.0;
    };
    const Vec centred = shape.array() - weight.dot(shape) / weight.sum();
    const double free_height =
        centred.norm() > 1e-9 * shape.norm() ? multiple(centred, value) : 0.0;
    const double alone = multiple(shape, value - nugget.value_or(0) * ones);
    double least = HUGE_VAL;
    for (const double trial : {alone, free_height, 0.0}) {
      const double b = height.value_or(trial);
      const double a = nugget.value_or(multiple(ones, value - b * shape));
      const double error = weight.dot((value - a * ones - b * shape).cwiseAbs2());
      if (!(error < least * (1 - 1e-12))) continue;
      least = error;
      curve.nugget = a;
      curve.height = b;
    }
    return least;
  }
};

/// A power of two near the largest value; dividing by it rounds nothing.
double unit_of(const Vector& values) {
  const double largest = values.empty() ? 0.0 : to_vec(values).maxCoeff();
  return largest > 0 ? std::ldexp(1.0, std::ilogb(largest)) : 1.0;
}

VariogramCurve fit_curve(const EmpiricalVariogram& empirical, const VariogramOptions& options) {
  const bool is_linear = options.variogram == Variogram::linear;
  LinearFit linear{to_vec(empirical.lag),
                   to_vec(empirical.semivariance),
                   {},
                   options.nugget,
                   is_linear ? options.slope : options.partial_sill};
  VariogramCurve curve{options.variogram, linear.nugget.value_or(0), linear.height.value_or(0),
                       options.range.value_or(1)};
  if (empirical.lag.empty()) return curve;
  const double longest = linear.lag.maxCoeff();
  const double shortest = (linear.lag.array() > 0).select(linear.lag, longest).minCoeff();
  linear.weight = Vec::Ones(linear.lag.size());
  for (Index i = 0; i < linear.lag.size() && !empirical.is_exact && longest > 0; ++i) {
    linear.weight[i] = static_cast<double>(empirical.pairs[i]) *
                       std::pow(longest / std::max(linear.lag[i], shortest), 2);
  }
  if (!is_linear && !options.range && longest > 0) {
    // Grids of log range, each around the last one's best.
    const double lowest = std::log(shortest / 2);
    const double highest = std::log(10 * longest);
    double low = lowest;
    double high = highest;
    for (int refinement = 0; refinement < kRefinements; ++refinement) {
      const int count = refinement == 0 ? kRangesTried : 9;
      const Vec grid = Vec::LinSpaced(count, low, high);
      Index best = 0;
      grid.unaryExpr([&](double log_range) {
            curve.range = std::exp(log_range);
            ++curve.evaluations;
            return linear.solve(curve);
          })
          .eval()
          .minCoeff(&best);
      low = grid[std::max<Index>(best - 1, 0)];
      high = grid[std::min<Index>(best + 1, count - 1)];
      curve.range = std::exp(grid[best]);
    }
    if (low <= lowest) curve.range_bound = "lower";
    if (high >= highest) curve.range_bound = "upper";
  }
  linear.solve(curve);
  if (!linear.nugget || !linear.height) ++curve.evaluations;
  if (is_linear && curve.height == 0 && !linear.nugget && !linear.height) {
    // A falling line is made flat at its intercept, which estimates the noise without bias. At its
    // mean it would fit better but run 15% low, and the weights are the same either way.
    const double centre = linear.weight.dot(linear.lag) / linear.weight.sum();
    const Vec centred = linear.lag.array() - centre;
    const double spread = linear.weight.dot(centred.cwiseAbs2());
    if (centred.norm() > 1e-9 * longest) {
      curve.nugget -= centre * linear.weight.dot(centred.cwiseProduct(linear.value)) / spread;
    }
  }
  return curve;
}

}  // namespace

Radial::Profile VariogramCurve::profile() const {
  using Profile = Radial::Profile;
  return std::array{Profile::linear, Profile::exponential, Profile::spherical, Profile::gaussian,
                    Profile::zero}[static_cast<Index>(variogram)];
}

Vec VariogramCurve::shape(const Vec& lags) const {
  const Radial unit(profile(), Vec::Zero(RadialSlices(0).all.size));
  return lags.unaryExpr([&](double lag) { return -unit.at(lag / range); });
}

VariogramCurve VariogramCurve::fit(const EmpiricalVariogram& empirical,
                                   const VariogramOptions& options) {
  // Least squares takes y to the fourth power, so it is done in units near one.
  const double length = unit_of(empirical.lag);
  const double square = unit_of(empirical.semivariance);
  const bool is_linear = options.variogram == Variogram::linear;
  EmpiricalVariogram seen = empirical;
  for (double& lag : seen.lag) lag /= length;
  for (double& value : seen.semivariance) value /= square;
  VariogramOptions given = options;
  if (given.nugget) *given.nugget /= square;
  if (given.partial_sill) *given.partial_sill /= square;
  if (given.slope) *given.slope = *given.slope / square * length;
  if (given.range) *given.range /= length;
  VariogramCurve curve = fit_curve(seen, given);
  const double height = curve.height * square / (is_linear ? length : 1.0);
  if (curve.height > 0 && !(height >= 1 / kSteepestLine && height <= kSteepestLine)) {
    fail("the variogram's slope or sill does not fit in a double; rescale X or y");
  }
  curve.nugget *= square;
  curve.height = height;
  curve.range = is_linear ? 1.0 : curve.range * length;
  return curve;
}

}  // namespace simkrig::detail
