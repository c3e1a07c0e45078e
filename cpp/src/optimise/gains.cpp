#include "optimise/gains.hpp"

#include <algorithm>
#include <array>

#include "support/checks.hpp"

namespace simkrig {
namespace detail {
namespace {

constexpr double kTail = -5;         // below this z, the continued fraction is exact to rounding
constexpr double kFarthest = 1e100;  // keeps z² finite

double log_density(double z) { return -0.5 * (z * z + std::log(2 * kPi)); }

// For t > 0, Mills's ratio Φ(−t)/φ(t) is 1/(t + r), with r = 1/(t + 2/(t + 3/(t + …))).
double mills_remainder(double t) {
  double rest = 0;
  for (int k = t > 20 ? 10 : 40; k >= 1; --k) rest = k / (t + rest);
  return rest;
}

double log_cdf(double z) {
  if (z > kTail) return std::log(0.5 * std::erfc(-z / std::sqrt(2.0)));
  return log_density(z) - std::log(mills_remainder(-z) - z);
}

double standardised(double value, double mean, double std) {
  return std::clamp((value - mean) / std, -kFarthest, kFarthest);
}

// The factor 1 − √(τ²/(s² + τ²)) equals s² / (u (u + τ)), with u² = s² + τ².
LogGain log_augmented(const GainInputs& at) {
  LogGain gain = log_improvement(at);
  const double u = std::sqrt(at.variance + at.noise);
  const double sum = u + std::sqrt(at.noise);
  gain.value += std::log(at.variance / u / sum);
  gain.by_variance += 1 / at.variance - (1 / u + 1 / sum) / (2 * u);
  return gain;
}

// After the run the quantile is normal, with mean μ + z√(τ²w) and variance s²w; w = s²/(s² + τ²).
LogGain log_quantile_improvement(const GainInputs& at) {
  const double w = at.variance / (at.variance + at.noise);
  const double margin = at.z * std::sqrt(at.noise * w);
  LogGain gain = log_improvement({at.target, at.mean + margin, at.variance * w});
  gain.by_variance =
      gain.by_variance * w * (2 - w) + gain.by_mean * margin * (1 - w) / (2 * at.variance);
  return gain;
}

constexpr std::array kGains{
    GainTraits{Gain::expected, "expected", log_improvement},
    GainTraits{Gain::augmented, "augmented", log_augmented},
    GainTraits{Gain::quantile, "quantile", log_quantile_improvement},
    GainTraits{Gain::modified, "modified", log_improvement, true},
};

}  // namespace

// EI = s·h(z) with h = φ + zΦ. In the tail h = Φ·r, which has no cancellation.
LogGain log_improvement(const GainInputs& at) {
  const double std = std::sqrt(at.variance);
  const double z = standardised(at.target, at.mean, std);
  if (z <= kTail) {
    const double r = mills_remainder(-z);
    return {std::log(std) + log_cdf(z) + std::log(r), -1 / (r * std),
            (r - z) / (2 * r * at.variance)};
  }
  const double cdf = std::exp(log_cdf(z));
  const double density = std::exp(log_density(z));
  const double gain = std * density + (at.target - at.mean) * cdf;
  return {std::log(gain), -cdf / gain, density / (2 * std * gain)};
}

const GainTraits& traits_of(Gain gain) {
  for (const GainTraits& row : kGains) {
    if (row.gain == gain) return row;
  }
  fail("there is no gain number ", static_cast<int>(gain));
}

Gain gain_named(const std::string& name) {
  for (const GainTraits& row : kGains) {
    if (row.name == name) return row.gain;
  }
  fail("there is no gain \"", name, "\"");
}

LogGain log_chance(double lower, double upper, double mean, double variance) {
  const double std = std::sqrt(variance);
  const double a = standardised(lower, mean, std);
  const double b = standardised(upper, mean, std);
  const bool is_mirrored = a + b > 0;  // works in the lower tail, where Φ keeps its digits
  const double near = log_cdf(is_mirrored ? -a : b);
  const bool is_open = std::isinf(lower) || std::isinf(upper);
  const double far = is_open ? -HUGE_VAL : log_cdf(is_mirrored ? -b : a);
  const double value = near + std::log(std::max(-std::expm1(far - near), kEpsilon));
  const auto ratio = [value](double z) { return std::exp(std::min(log_density(z) - value, 40.0)); };
  return {value, (ratio(a) - ratio(b)) / std, (a * ratio(a) - b * ratio(b)) / (2 * variance)};
}

}  // namespace detail

double log_expected_improvement(double gap, double std) {
  if (!std::isfinite(gap) || !std::isfinite(std) || std < 0) {
    detail::fail("the gap must be finite, and the deviation finite and not negative");
  }
  const double unit = std::max(std::abs(gap), std);
  if (std <= 1e-150 * unit) return gap > 0 ? std::log(gap) : -HUGE_VAL;
  return std::log(unit) + detail::log_improvement({gap / unit, 0, std::pow(std / unit, 2)}).value;
}

}  // namespace simkrig
