#include "covariance/integrals.hpp"

#include <array>
#include <cmath>
#include <utility>

#include "support/dense.hpp"

namespace simkrig::detail {
namespace {

using IntegralSeries = std::array<std::array<double, kIntegralSeriesTerms>, kMostIntegrations + 1>;

/// Row m has the coefficients of Iₘ(r) / rᵐ, in powers of r² for the Gaussian and otherwise of r.
constexpr IntegralSeries integral_series(bool is_gaussian) {
  IntegralSeries table{};
  double first = 1;
  for (int m = 1; m <= kMostIntegrations; ++m) {
    double term = first /= m;
    for (int n = 0; n < kIntegralSeriesTerms; ++n) {
      table[m][n] = term;
      term *=
          is_gaussian ? -(4.0 * n + 2) / ((2 * n + m + 1) * (2 * n + m + 2)) : -1.0 / (n + m + 1);
    }
  }
  return table;
}

constexpr IntegralSeries kGaussianSeries = integral_series(true);
constexpr IntegralSeries kExponentialSeries = integral_series(false);

double sum_integral_series(const IntegralSeries& table, int times, double r, double variable) {
  double sum = 0;
  for (int n = kIntegralSeriesTerms - 1; n >= 0; --n) sum = sum * variable + table[times][n];
  for (int m = 0; m < times; ++m) sum *= r;
  return sum;
}

}  // namespace

// 2m Iₘ₊₁ = 2r Iₘ + Iₘ₋₁ − r^(m−1) / (m − 1)!
double integral_of_gaussian(int times, double r) {
  if (r < kGaussianSeriesReach) return sum_integral_series(kGaussianSeries, times, r, r * r);
  double before = std::exp(-r * r);
  double value = std::sqrt(kPi) / 2 * std::erf(r);
  double power = 1;
  for (int m = 1; m < times; ++m) {
    before = std::exchange(value, (2 * r * value + before - power) / (2 * m));
    power *= r / m;
  }
  return value;
}

// Iₘ = r^(m−1) / (m − 1)! − Iₘ₋₁
double integral_of_exponential(int times, double r) {
  if (r < kExponentialSeriesReach) return sum_integral_series(kExponentialSeries, times, r, r);
  double value = std::exp(-r);
  double power = 1;
  for (int m = 1; m <= times; ++m) {
    value = power - value;
    power *= r / m;
  }
  return value;
}

}  // namespace simkrig::detail
