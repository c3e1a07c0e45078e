// Logarithms of the criteria, as functions of a normal prediction, with their derivatives.
#pragma once

namespace simkrig::detail {

struct LogGain {
  double value = 0;
  double by_mean = 0;
  double by_variance = 0;
};

/// All for minimising, and for a positive variance.
LogGain log_improvement(double target, double mean, double variance);
LogGain log_augmented(double target, double mean, double variance, double noise);
/// Of the quantile that lies `z` deviations above the mean.
LogGain log_quantile_improvement(double target, double mean, double variance, double noise,
                                 double z);
/// Of lying between two values, which may be infinite.
LogGain log_chance(double lower, double upper, double mean, double variance);

}  // namespace simkrig::detail
