// With s = |a| w and g = 1 + (e^|a| − 1) u, the plain formula is g = eˢ. At a distance t past
// either of its ends, g is g₀ (1 + t + t² / (2 + 2|t|)) instead.
#include "data/bend.hpp"

#include <algorithm>
#include <cmath>

#include "linalg/panels.hpp"

namespace simkrig::detail {
namespace {

// Below this, |a| has no effect that a double could hold; and the rates need their limits.
constexpr double kNoBend = 1e-100;
constexpr double kSlightBend = 1e-5;
// The least margins. Saved models depend on these.
constexpr double kSteepMargin = 0.7;
constexpr double kFlatMargin = 0.3;

/// t, for g = g₀ (1 + r).
double distance_past(double r) {
  // |t| solves k t² + 2 (1 − |r|) |t| = 2 |r|.
  const double k = r > 0 ? 3 : 1;
  const double size = std::abs(r);
  return std::copysign((size - 1 + std::hypot(size - 1, std::sqrt(2 * k * size))) / k, r);
}

}  // namespace

Bend::Bend(double a, double margin)
    : is_mirrored_(a < 0),
      size_(std::max(std::abs(a), kNoBend)),
      growth_(std::expm1(size_)),
      steep_end_(-std::max(margin, kSteepMargin)),
      flat_end_(size_ + std::max(margin, kFlatMargin)) {}

double Bend::at(double u) const {
  const double excess = growth_ * mirrored(u);
  const double plain = excess > -1 ? std::log1p(excess) : -HUGE_VAL;
  const double end = std::clamp(plain, steep_end_, flat_end_);
  if (end == plain) return mirrored(plain / size_);
  return mirrored((end + distance_past((1 + excess) * std::exp(-end) - 1)) / size_);
}

double Bend::inverse(double w) const {
  const double s = size_ * mirrored(w);
  const double end = std::clamp(s, steep_end_, flat_end_);
  const double t = s - end;
  const double past = t == 0 ? 0 : std::exp(end) * t * (1 + t / (2 + 2 * std::abs(t)));
  return mirrored((std::expm1(end) + past) / growth_);
}

Bend::Slopes Bend::inverse_slopes(double w) const {
  const double s = size_ * mirrored(w);
  const double end = std::clamp(s, steep_end_, flat_end_);
  const double fade = 1 / (1 + std::abs(s - end));
  const double slope = std::exp(end) * size_ / growth_;
  return {slope * (1 + std::copysign(1 - fade * fade, s - end) / 2),
          slope * amount() * fade * fade * fade};
}

bool Bend::is_plain(double w, double reach) const {
  return size_ * (mirrored(w) - reach) >= steep_end_ && size_ * (mirrored(w) + reach) <= flat_end_;
}

double Bend::rate(double u) const {
  if (size_ < kSlightBend) return u * (1 - u) / 2;
  const double own = mirrored(u);
  return (own * (1 + growth_) / (1 + growth_ * own) - std::log1p(growth_ * own) / size_) / size_;
}

double Bend::log_slope_rate(double u) const {
  if (size_ < kSlightBend) return 0.5 - u;
  const double own = mirrored(u);
  const double by_size = (1 + growth_) * (1 / growth_ - own / (1 + growth_ * own)) - 1 / size_;
  return is_mirrored_ ? -by_size : by_size;
}

void Bend::at_each(const double* u, Index size, double* w) const {
  if (Vec::Map(u, size).minCoeff() < 0 || Vec::Map(u, size).maxCoeff() > 1) {
    std::transform(u, u + size, w, [this](double own) { return at(own); });
    return;
  }
  const double sign = is_mirrored_ ? -1 : 1;
  const double origin = mirrored(0);
  for (Index i = 0; i < size; ++i) w[i] = growth_ * (origin + sign * u[i]);
  simd::routines().logarithms_of_one_plus(w, tiles_for(size), w);
  for (Index i = 0; i < size; ++i) w[i] = origin + sign / size_ * w[i];
}

void Bend::rate_of_each(const double* u, const double* w, Index size, double* rates) const {
  if (size_ < kSlightBend) {
    std::transform(u, u + size, rates, [this](double own) { return rate(own); });
    return;
  }
  const double sign = is_mirrored_ ? -1 : 1;
  const double origin = mirrored(0);
  const double growth = growth_;
  const double share = 1 / size_;
  for (Index i = 0; i < size; ++i) {
    const double own = origin + sign * u[i];
    rates[i] = (own * (1 + growth) / (1 + growth * own) - (origin + sign * w[i])) * share;
  }
}

}  // namespace simkrig::detail
