// Settings shared by the models. Every value is in the user's units.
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
  /// 0 uses every processor that the process may run on. Threads end with the call.
  int n_threads = 0;
  /// Polled on the calling thread; returning true throws `Cancelled`.
  std::function<bool()> should_stop;
};

/// Correlation functions of r² = Σ θⱼhⱼ². A `_product` kernel multiplies one-input kernels kⱼ.
/// An `_anova` kernel is Π (1 − w + w kⱼ): the smaller w, the closer the response is to additive.
enum class Kernel {
  automatic,  ///< chosen from the data, with a weak prior on θ
  gaussian,
  exponential,
  matern32,
  matern52,
  matern72,
  exponential_product,
  matern32_product,
  matern52_product,
  matern72_product,
  power_exponential,  ///< exp(−Σ θⱼ|hⱼ|^pⱼ)
  gaussian_anova,
  matern32_anova,
  matern52_anova,
};

/// By its name in Python, where `automatic` is "auto".
SIMKRIG_API Kernel kernel_from_name(const std::string& name);

enum class Objective { ml, reml, loo };
enum class Optimizer { gradient, hooke_jeeves };
enum class Transform { none, log };

/// How a fit of many points is computed.
enum class Approximation {
  automatic,  ///< exact up to `limits::kAutomaticExactPoints`, and Vecchia past that
  exact,
  vecchia,  ///< each run is conditioned on its nearest neighbours only
};

/// Maps m points (m × d) to their trend columns (m × p). Called on the calling thread only.
using Basis = std::function<Matrix(const View&)>;

/// The mean function. The default is an unknown constant: ordinary Kriging.
struct Trend {
  int degree = 0;
  std::optional<double> known_mean;
  Basis basis;

  static Trend known(double mean) { return {0, mean, nullptr}; }
  static Trend polynomial(int degree) { return {degree, std::nullopt, nullptr}; }
  static Trend custom(Basis basis) { return {0, std::nullopt, std::move(basis)}; }
};

/// Column names, used in messages and kept in the model file. Empty means unnamed.
struct Names {
  std::vector<std::string> inputs;
  std::vector<std::string> outputs;
};

/// What every model with a stationary kernel is told. A vector holds one value for all inputs, or
/// one for each; empty means "estimate" or "default".
struct ProcessOptions {
  Kernel kernel = Kernel::automatic;
  Trend trend;
  Objective objective = Objective::reml;
  Optimizer optimizer = Optimizer::gradient;
  Vector theta;
  Vector theta_lower;
  Vector theta_upper;
  /// Exponents of `power_exponential`, in (0, 2].
  Vector power;
  /// The w of an `_anova` kernel, in (0, 1].
  std::optional<double> interaction;
  std::optional<double> variance;
  /// Picks the search's extra starts.
  std::uint64_t seed = 0;
  Names names;
};

/// The variance of independent errors that are the same size at every point.
struct Nugget {
  double variance = 0.0;
  bool fit = false;

  static Nugget fixed(double variance) { return {variance, false}; }
  static Nugget fitted() { return {0.0, true}; }
};

/// The instruction set in use: "baseline", "avx2", "avx512" or "neon". The environment variable
/// SIMKRIG_SIMD, read once, forces one.
SIMKRIG_API std::string simd_path();
/// Those that this processor can run, the fastest last.
SIMKRIG_API std::vector<std::string> simd_paths();
SIMKRIG_API std::string version();

}  // namespace simkrig
