// Kriging of a quantile of a random simulation's output, from many runs at each point.
// model.hpp has the queries and the rules of every fit.
//
//   QuantileOptions options;
//   options.quantile = 0.95;
//   const QuantileKriging model = QuantileKriging::fit(x, y, options);  // a row for each run
//   const Prediction tail = model.predict_with_std(points);
//   const Prediction mean = model.predict_mean(points);
#pragma once

#include "simkrig/stochastic.hpp"

namespace simkrig {

/// What is modelled of the runs' distribution, at a probability α.
enum class Measure {
  quantile,
  /// The conditional value at risk: the mean of the runs beyond that quantile. That is the upper
  /// tail for α ≥ 0.5, and the lower tail below.
  cvar,
};

/// One point's estimates from its n runs, with their variances and the correlation of their errors.
struct Sectioning {
  /// The sample quantile: for probability α, the run of rank ⌈αn⌉ counted from the least. Under
  /// `Measure::cvar`, the mean of the sample's tail instead.
  double quantile;
  /// The variance of that estimate, from the spread of the sections' own quantiles.
  double quantile_variance;
  /// The mean of all the runs.
  double mean;
  /// The variance of that mean: the sample variance over n.
  double mean_variance;
  /// Between the errors of the two estimates, from −1 to 1.
  double correlation;
  /// The number used: fewer than asked for, if each would be too short to reach the quantile.
  Index sections;
};

/// Splits one point's runs (n × 1), in the order given, into sections whose sizes differ by at most
/// one. So the runs must not be sorted. Throws unless they are finite, α = `quantile` lies strictly
/// between 0 and 1, `sections` is at least 2, and n ≥ 2 ⌈1 / min(α, 1 − α)⌉: 20 runs for α = 0.9.
SIMKRIG_API Sectioning sectioning(const View& runs, double quantile, Index sections = 10,
                                  Measure measure = Measure::quantile);

/// The joint model throws if `variance` is set, or if the objective is `loo`. `seed` also decides
/// how each point's runs are dealt into sections, so their order does not matter.
struct QuantileOptions : ProcessOptions {
  /// The probability α, strictly between 0 and 1.
  double quantile = 0.9;
  /// Model the mean too, and let the quantile borrow from it.
  bool joint = true;
  /// The most sections at a point, for the noise of its sample quantile: 2 to 1,000,000.
  Index sections = 10;
  /// `smoothed` draws on all the points to remove the sample quantiles' bias, and to estimate their
  /// noise. `sample` takes each point's `sectioning` as it is, as Wang and Ng do.
  NoiseEstimate noise = NoiseEstimate::smoothed;
  /// Empty gives quantile = ρ · mean + a process of its own, with ρ = 0 unless the data clearly say
  /// otherwise. (lower, upper) gives Wang and Ng's model instead, with all four entries of A (see
  /// multi.hpp) free between these bounds, in the units of y. Throws unless lower < upper and
  /// `joint` is set.
  Vector mixing_bounds;
  /// In place of `quantile`: up to `limits::kQuantiles` rising probabilities, an output each, named
  /// as in "wait_q0.9". Their predictions never cross. Their errors are taken as independent.
  Vector quantiles{};
  Measure measure = Measure::quantile;
  /// Models the quantile of the transformed runs, which is the transformed quantile. `log` suits
  /// noise that grows with the output. It throws with `Measure::cvar`.
  Transform transform = Transform::none;
};

/// Kriging of quantiles of random output, an output each. `x()` has the distinct points, in the
/// order in which they first appear. `y()` has their estimated quantiles, and for the joint model a
/// last column of means. A quantile is not the output of one run, so there is no `predict_noise`
/// and no `Target::new_run`. `ReplicatedModel(model).allocate` shares out further runs.
class SIMKRIG_API QuantileKriging : public Model {
 public:
  /// A row a run. Throws, naming the point, if one has fewer runs than `sectioning` needs.
  static QuantileKriging fit(const View& x, const View& y, const QuantileOptions& options = {},
                             const Control& control = {});
  /// Runs with the same `replication` number (n × 1) used common random numbers. Throws if a point
  /// has a number twice, or if the points, doubled for the joint model and times the square root of
  /// the number of quantiles, are over `limits::kCommonPoints`.
  static QuantileKriging fit_common(const View& x, const View& y, const View& replication,
                                    const QuantileOptions& options = {},
                                    const Control& control = {});
  /// Recovers the type of a loaded model. Throws unless its kind is "quantile".
  explicit QuantileKriging(const Model& model) : Model(model, "quantile") {}

  /// The joint model's prediction of the mean at `x` (m × d). Throws if `joint` was false. Under
  /// `Transform::log` it is the geometric mean.
  Prediction predict_mean(const View& x, const Control& control = {}) const;
};

}  // namespace simkrig
