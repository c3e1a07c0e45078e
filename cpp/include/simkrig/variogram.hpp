#pragma once

#include "simkrig/model.hpp"

namespace simkrig {

/// Semivariograms γ(h) for h > 0, with nugget c₀, slope b, partial sill c₁ and range a.
enum class Variogram {
  linear,       ///< c₀ + b h
  exponential,  ///< c₀ + c₁ (1 − e^(−h/a))
  spherical,    ///< c₀ + c₁ (3h/2a − h³/2a³) up to a; valid for at most three inputs
  gaussian,     ///< c₀ + c₁ (1 − e^(−h²/a²))
  nugget,       ///< c₀ alone, which makes the model a least-squares regression
};

struct LagOptions {
  static constexpr Index kAutomatic = 0;
  static constexpr Index kExact = -1;

  /// Equal bins; or each distinct distance; or the latter on a grid and 15 bins otherwise.
  Index bins = kAutomatic;
  /// Unset is every distance for exact lags. For bins it is a third of the points' diagonal, or
  /// their median distance if that is more.
  std::optional<double> max_lag;
};

/// Matheron's estimator: half the mean squared difference of the pairs at each mean distance.
struct EmpiricalVariogram {
  Vector lag;
  Vector semivariance;
  std::vector<Index> pairs;
  bool is_exact = false;
};

SIMKRIG_API EmpiricalVariogram empirical_variogram(const View& x, const View& y,
                                                   const LagOptions& options = {},
                                                   const Control& control = {});

enum class Distance {
  automatic,  ///< scaled, unless there is one input or a slope, range or largest lag is given
  euclidean,
  scaled,  ///< each input divided by its range
};

/// A parameter that is set is fixed. The others are fitted by least squares, and are not negative.
struct VariogramOptions : LagOptions {
  Variogram variogram = Variogram::linear;
  /// A polynomial or a custom basis, fitted by ordinary least squares before Kriging what is left.
  /// A constant is added to a custom basis.
  std::optional<Trend> detrend;
  /// Instead of that: universal Kriging, where the weights themselves honour this trend.
  Trend trend;
  std::optional<double> nugget;
  std::optional<double> slope;
  std::optional<double> partial_sill;
  std::optional<double> range;
  Distance distance = Distance::automatic;
  Names names;
};

/// Kriging from a semivariogram. The nugget is taken for noise: the classical Kriging variance is
/// that of `Target::new_run`.
class SIMKRIG_API VariogramKriging : public Model {
 public:
  static VariogramKriging fit(const View& x, const View& y, const VariogramOptions& options = {},
                              const Control& control = {});
  explicit VariogramKriging(const Model& model) : Model(model, "variogram") {}

  /// The fitted γ at these lags.
  Vector semivariance(const View& lags) const;
};

}  // namespace simkrig
