// Classical Kriging from a semivariogram, γ(h) = ½ E (y(x) − y(x′))² at distance h, whose curve is
// fitted by least squares rather than by likelihood. model.hpp has the queries and shared rules.
//
//   VariogramOptions options;
//   options.variogram = Variogram::exponential;
//   options.detrend = Trend::polynomial(1);
//   const VariogramKriging model = VariogramKriging::fit(x, y, options);
//   const Prediction at = model.predict_with_std(points);
#pragma once

#include "simkrig/model.hpp"

namespace simkrig {

/// Semivariograms γ(h) for h > 0, with nugget c₀, slope b, partial sill c₁ and range a. γ(0) = 0.
enum class Variogram {
  /// c₀ + b h
  linear,
  /// c₀ + c₁ (1 − e^(−h/a))
  exponential,
  /// c₀ + c₁ (3h/2a − h³/2a³) up to a, then c₀ + c₁. Valid for at most three inputs.
  spherical,
  /// c₀ + c₁ (1 − e^(−h²/a²))
  gaussian,
  /// c₀ alone, which makes the model a least-squares regression on the trend.
  nugget,
};

/// How pairs of runs are grouped by their distance, or lag.
struct LagOptions {
  /// Exact lags if there are at most 4n of them, as on a grid, and otherwise 15 bins.
  static constexpr Index kAutomatic = 0;
  /// A group for each distinct distance. Throws if there are over 1,000,000.
  static constexpr Index kExact = -1;

  /// One of those two, or a number of equal bins up to `max_lag`, from 1 to 1,000,000.
  Index bins = kAutomatic;
  /// Pairs further apart are left out. Positive. Unset is every distance for exact lags. For bins
  /// it is a third of the diagonal of the points' bounding box, or their median distance if more.
  std::optional<double> max_lag;
};

/// Matheron's estimator. The vectors have an entry for each group that has pairs, by rising lag.
/// Pairs of runs at the same point form a group of their own, at lag 0.
struct EmpiricalVariogram {
  /// The pairs' mean distance.
  Vector lag;
  /// Half their mean squared difference, in the units of y².
  Vector semivariance;
  /// How many there are.
  std::vector<Index> pairs;
  /// Whether the groups are distinct distances rather than bins.
  bool is_exact = false;
};

/// Of `y` (n × 1) at `x` (n × d), by Euclidean distance: nothing is scaled, and no trend is
/// removed. It takes O(n²) time. Throws as a fit does for bad data or options, and if n is past
/// `limits::kExactPoints`.
SIMKRIG_API EmpiricalVariogram empirical_variogram(const View& x, const View& y,
                                                   const LagOptions& options = {},
                                                   const Control& control = {});

/// How a model measures lags. Its `slope`, `range` and `max_lag` are in this measure too.
enum class Distance {
  /// Scaled, unless only one input varies, a slope, range or largest lag is given, or Euclidean
  /// distance predicts held-out runs clearly better, as it does for map coordinates.
  automatic,
  /// In the inputs' own units, which should then be comparable.
  euclidean,
  /// Euclidean, after each input is divided by its range over the runs.
  scaled,
};

/// A parameter that is set is fixed. The others are fitted by least squares to the empirical
/// variogram of what the trend leaves. None may be negative, and the fit throws if one is set that
/// the chosen curve does not have.
struct VariogramOptions : LagOptions {
  Variogram variogram = Variogram::linear;
  /// A polynomial or a custom basis, fitted by ordinary least squares before Kriging what is left.
  /// A constant is added to a custom basis, and a known mean throws; both also hold for `trend`.
  std::optional<Trend> detrend;
  /// Instead of that: universal Kriging, where the weights themselves honour this trend. With
  /// `detrend`, anything but the default constant throws.
  Trend trend;
  /// c₀, in the units of y².
  std::optional<double> nugget;
  /// b, in the units of y² for a unit of distance.
  std::optional<double> slope;
  /// c₁, in the units of y².
  std::optional<double> partial_sill;
  /// a, a positive distance.
  std::optional<double> range;
  Distance distance = Distance::automatic;
  Names names;
};

/// Kriging from a semivariogram. The nugget is taken for noise: with one the model smooths its
/// runs, and the classical Kriging variance is that of `Target::new_run`. Intervals are normal,
/// with no allowance for the curve having been estimated. `parameters()` has the fitted curve.
class SIMKRIG_API VariogramKriging : public Model {
 public:
  /// A row a run. A point may repeat with different outputs, unless the nugget is fixed at 0.
  static VariogramKriging fit(const View& x, const View& y, const VariogramOptions& options = {},
                              const Control& control = {});
  /// Recovers the type of a loaded model. Throws unless its kind is "variogram".
  explicit VariogramKriging(const Model& model) : Model(model, "variogram") {}

  /// The fitted γ at these lags (one column), which are in the model's `Distance`. Throws if one is
  /// negative or not finite.
  Vector semivariance(const View& lags) const;
};

}  // namespace simkrig
