// Settings shared by the models: threads and cancellation, kernels, trends, and how parameters are
// estimated. The structs are plain values, which are checked by the call that takes them.
//
// Every value is in the user's units, so there is no need to scale x or y. Under a `Transform`, a
// setting or a parameter that has the units of y or y² refers to ln y, or to the logit, instead.
#pragma once

#include <cstdint>
#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "simkrig/array.hpp"
#include "simkrig/error.hpp"

namespace simkrig {

/// How a call may use the machine. Results do not depend on it.
struct Control {
  /// The most threads to use, the caller's included: 0 to `limits::kThreads`, or the call throws. 0
  /// uses every processor that the process may run on, up to OMP_NUM_THREADS and the process's CPU
  /// quota. Threads end with the call.
  int n_threads = 0;
  /// Polled between pieces of work, on the calling thread only; returning true throws `Cancelled`.
  /// A short call may finish without polling. Empty never stops.
  std::function<bool()> should_stop;
};

/// The correlation of the response at two points that differ by h, mostly as a function of
/// r² = Σ θⱼhⱼ². So θⱼ is in 1 / (unit of input j)², and a larger θⱼ means a shorter range.
///
/// A `_product` kernel multiplies one-input kernels kⱼ, each taken at r² = θⱼhⱼ². An `_anova`
/// kernel is Π (1 − w + w kⱼ): the smaller w, the closer the response is to additive, and w = 1 is
/// the product kernel. The enumerators keep their order and values.
enum class Kernel {
  /// Chosen from the data, with a weak prior on θ unless θ is fixed. Never `power_exponential`.
  automatic,
  /// exp(−r²), for a response with derivatives of every order.
  gaussian,
  /// exp(−r), for a response that is continuous but rough.
  exponential,
  /// (1 + a) exp(−a) with a = √3 r: once differentiable.
  matern32,
  /// (1 + a + a²/3) exp(−a) with a = √5 r: twice differentiable.
  matern52,
  /// (1 + a + 2a²/5 + a³/15) exp(−a) with a = √7 r: three times differentiable.
  matern72,
  /// The four `_product` kernels, with kⱼ as named. (`gaussian` is already a product.)
  exponential_product,
  matern32_product,
  matern52_product,
  matern72_product,
  /// exp(−Σ θⱼ|hⱼ|^pⱼ). Here θⱼ is in 1 / (unit of input j)^pⱼ.
  power_exponential,
  /// The three `_anova` kernels, with kⱼ as named.
  gaussian_anova,
  matern32_anova,
  matern52_anova,
};

/// The kernel of this name, as Python and the JSON settings spell it: the enumerator's own, except
/// that `automatic` is "auto". Throws for any other name.
SIMKRIG_API Kernel kernel_from_name(const std::string& name);

/// What the estimate of the covariance parameters optimises.
/// - `ml`: the likelihood.
/// - `reml`: the restricted likelihood, which allows for the trend having been estimated.
/// - `loo`: the mean squared leave-one-out error.
enum class Objective { ml, reml, loo };
/// How the parameters are searched for.
/// - `gradient`: bounded Newton steps, from analytic gradients.
/// - `hooke_jeeves`: a pattern search, which uses no gradients.
enum class Optimizer { gradient, hooke_jeeves };
/// What is modelled. Pass y untransformed either way; `Model` says how results are converted back.
/// - `none`: y itself, or a warp of it that the fit learns.
/// - `log`: its natural logarithm, which needs every y > 0.
/// - `logit`: ln(y / (1 − y)), for shares strictly between 0 and 1. If every y is 0 or 1, the runs
///   are passes and fails, and the response is the chance of a 1.
/// - `inverse`: −1/y, which needs every y > 0. It has a pole, so above 100 times the largest run
///   the way back follows its tangent, and such a result only says that the model sees no limit.
///   As y has no moments, its deviation is half the width of its central 68% interval.
enum class Transform { none, log, logit, inverse };

/// Whether a fit may learn the scales of its inputs and its output.
enum class Warp {
  /// Each may be bent towards a logarithm, where that clearly predicts better. This needs the
  /// automatic kernel, a constant trend, a likelihood, and no fixed θ, bounds or variance. The
  /// output is not bent under a `Transform`, with known noise, or for replications.
  automatic,
  none,
};

/// What a fit does with a run that lies far from what all the others predict.
enum class Outliers {
  keep,
  /// Leaves it out, unless its neighbours bear it out. `Report::outliers` and a warning name it.
  automatic,
};

/// How a fit of many points is computed.
enum class Approximation {
  /// Exact up to `limits::kAutomaticExactPoints`, and Vecchia past that, with a warning.
  automatic,
  /// One factorisation of all the observations, in O(n³) time, up to `limits::kExactPoints`.
  exact,
  /// An exact fit of a subset, plus a residual in which each run is conditioned on its nearest
  /// neighbours only. Predictions have tiny jumps where the neighbours change. The fit throws with
  /// fewer than 20 points, no input that varies, or common random numbers.
  vecchia,
};

/// Maps m points (m × d) to their trend columns (m × p), both in the user's units. It must give
/// finite values and always the same p, from 1 to `limits::kTrendTerms`, or the call throws. Its
/// derivatives are taken by central differences.
///
/// The model keeps a copy, so whatever it refers to must outlive the model. It is called on the
/// calling thread only, but threads that query one model at once will call it at once.
using Basis = std::function<Matrix(const View&)>;

/// The mean function. The default is an unknown constant: ordinary Kriging. If several fields are
/// set, `known_mean` comes first, then `basis`. A trend of p > 1 terms needs at least p + 1
/// observations, or the fit throws. Terms that the runs cannot tell apart are left out.
struct Trend {
  /// The total degree of a polynomial in the inputs, cross terms included: 0 to 12.
  int degree = 0;
  /// A constant mean that is not estimated.
  std::optional<double> known_mean;
  /// Columns whose coefficients are estimated. No constant is added, so include one if you want it.
  Basis basis;

  /// Simple Kriging.
  static Trend known(double mean) { return {0, mean, nullptr}; }
  /// Ordinary Kriging for degree 0, and universal Kriging above that.
  static Trend polynomial(int degree) { return {degree, std::nullopt, nullptr}; }
  /// Universal Kriging on your own columns. A file cannot hold them: see `Model::load`.
  static Trend custom(Basis basis) { return {0, std::nullopt, std::move(basis)}; }
};

/// Column names, used in messages and kept in the model file. A list is empty, for unnamed columns,
/// or has a name for each of the d inputs or k outputs; any other length throws.
struct Names {
  std::vector<std::string> inputs;
  std::vector<std::string> outputs;
  /// Empty, or a list for each input. An input with a list that is not empty is categorical: x
  /// holds 0 for its first level, 1 for the next, and so on. The names must differ. If they are all
  /// numbers they must rise, and x holds those numbers. {"False", "True"} is a switch: a number
  /// like any other, except that nothing is taken to lie between 0 and 1.
  std::vector<std::vector<std::string>> levels{};
};

/// What every model with a stationary kernel is told. A vector holds one value for all inputs, or
/// one for each; empty means "estimate" or "default". A parameter that is set is fixed.
struct ProcessOptions {
  Kernel kernel = Kernel::automatic;
  Trend trend;
  Objective objective = Objective::reml;
  Optimizer optimizer = Optimizer::gradient;
  /// Fixes θ (see `Kernel`). Not negative; 0 makes an input idle. Throws if a bound is given too.
  Vector theta;
  /// Bounds on the search for θ, with 0 ≤ lower ≤ upper. Either may be given alone. The defaults
  /// are 1e-9 and 100 + 5n², for inputs scaled to [0, 1].
  Vector theta_lower;
  Vector theta_upper;
  /// Fixes the exponents of `power_exponential`, in (0, 2]; estimates lie in [0.5, 2]. Throws with
  /// any other kernel, `automatic` included.
  Vector power;
  /// Fixes the w of an `_anova` kernel, in (0, 1]. Throws with any other kernel, likewise.
  std::optional<double> interaction;
  /// Fixes the process variance σ², in the units of y². Positive.
  std::optional<double> variance;
  /// Picks the search's extra starts. The same data, options and seed give the same fit.
  std::uint64_t seed = 0;
  Names names;
  Warp warp = Warp::automatic;
  /// Inputs whose values are levels without an order, besides those in `Names::levels`. The levels
  /// are the distinct values in x, at most `limits::kLevels`; a query throws for any other. Unless
  /// θ is fixed or bounded, the fit learns which levels are alike, if there are runs enough. They
  /// have no part in a polynomial trend, and derivatives in them are 0.
  std::vector<Index> categorical;
  /// Inputs that are modelled by their logarithms, to which θ and a polynomial trend then refer.
  /// They must be positive, in queries too.
  std::vector<Index> log_inputs;
};

/// The variance of independent errors that are the same size at every point. With one, a model
/// smooths its runs instead of interpolating them. The default is none.
struct Nugget {
  /// In the units of y², and not negative. Not used if `fit` is set.
  double variance = 0.0;
  /// Estimate the variance along with the other parameters.
  bool fit = false;
  /// With `fit`: keep it only if the runs show noise, and otherwise interpolate them. Intrinsic and
  /// variogram models throw for this.
  bool is_optional = false;

  /// A known variance.
  static Nugget fixed(double variance) { return {variance, false}; }
  /// An estimated one.
  static Nugget fitted() { return {0.0, true}; }
  /// An estimated one or none, as the data decide.
  static Nugget automatic() { return {0.0, true, true}; }
};

/// The derivatives of the output at the runs, as an adjoint solver gives them. The views borrow
/// their data, which must last until the call returns.
struct Gradients {
  /// n × d: ∂y/∂xⱼ, with y untransformed; NaN where one is not known. The columns of categorical
  /// inputs are not read.
  View values{};
  /// The variance of their errors: 1 × 1, 1 × d or n × d. Zero makes them exact. If it is empty
  /// they are exact too, unless the kernel is automatic and finds that they are not.
  View variance{};
  /// Estimates a further variance for each input's slopes.
  bool fits_noise = false;
};

/// The instruction set in use: "baseline", "avx2", "avx512" or "neon". Results can differ between
/// them by rounding. The environment variable SIMKRIG_SIMD, read once, forces one. If it names one
/// that is not in `simd_paths()`, this throws, and so do fitting and loading.
SIMKRIG_API std::string simd_path();
/// Those that this processor can run, the fastest last. That one is the default.
SIMKRIG_API std::vector<std::string> simd_paths();
/// The library's release, as "major.minor.patch".
SIMKRIG_API std::string version();

}  // namespace simkrig
