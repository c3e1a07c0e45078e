// What a run may gain, as logarithms of functions of a normal prediction, with their derivatives.
// It has no Eigen, so that the bindings can use it.
#pragma once

#include "simkrig/acquisition.hpp"

namespace simkrig::detail {

struct LogGain {
  double value = 0;
  double by_mean = 0;
  double by_variance = 0;
};

/// All on the modelled scale, for minimising, and with a positive variance.
struct GainInputs {
  double target;
  double mean;
  double variance;
  /// Of the next run.
  double noise = 0;
  /// How many deviations above the mean the chosen quantile lies.
  double z = 0;
};

/// A row of the table of gains.
struct GainTraits {
  Gain gain;
  const char* name;
  LogGain (*log_gain)(const GainInputs& at);
  /// The variance is that which noise-free runs at the same points would leave.
  bool ignores_noise = false;
};

/// Both throw for anything that is not in the table.
const GainTraits& traits_of(Gain gain);
SIMKRIG_API Gain gain_named(const std::string& name);

/// The expected improvement alone.
LogGain log_improvement(const GainInputs& at);
/// Of lying between two values, which may be infinite.
LogGain log_chance(double lower, double upper, double mean, double variance);

}  // namespace simkrig::detail
