// A vector of SIMKRIG_LANES doubles, and elementary functions on it.
#pragma once

#include "simd/compiler.hpp"
#include "simd/routines.hpp"

#ifdef SIMKRIG_PLAIN_LANES
#include "simd/plain_lanes.hpp"
#else
#include "simd/vector_lanes.hpp"
#endif

namespace simkrig::simd {
namespace {

constexpr Index kLanes = SIMKRIG_LANES;
/// Vectors in one column of a tile.
constexpr Index kParts = kTile / kLanes;

inline Lanes splat(double value) { return value - Lanes{}; }
inline Lanes absolute(Lanes x) { return from_bits(to_bits(x) & 0x7fffffffffffffffULL); }
/// For a `size` that is not negative.
inline Lanes with_sign_of(Lanes x, Lanes size) {
  return from_bits((to_bits(x) & 0x8000000000000000ULL) | to_bits(size));
}

constexpr double kLn2High = 0x1.62e42fee00000p-1;
constexpr double kLn2Low = 0x1.a39ef35793c76p-33;
/// Adding this rounds to an integer and leaves it in the low bits.
constexpr double kRounder = 0x1.8p52;

/// e^(−x) to about one rounding error, for |x| < 700.
inline Lanes decay(Lanes x) {
  const Lanes shifted = kRounder - x * 1.4426950408889634;
  const Lanes k = shifted - kRounder;
  const Lanes r = (-x - k * kLn2High) - k * kLn2Low;  // |r| ≤ ln 2 / 2
  const Lanes r2 = r * r;
  const Lanes r4 = r2 * r2;
  // Taylor terms 2 to 13, paired so that the multiplications overlap.
  const Lanes low = (1.0 / 2 + r * (1.0 / 6)) + r2 * (1.0 / 24 + r * (1.0 / 120));
  const Lanes middle = (1.0 / 720 + r * (1.0 / 5040)) + r2 * (1.0 / 40320 + r * (1.0 / 362880));
  const Lanes high =
      (1.0 / 3628800 + r * (1.0 / 39916800)) + r2 * (1.0 / 479001600 + r * (1.0 / 6227020800));
  const Lanes series = 1.0 + (r + r2 * (low + r4 * (middle + r4 * high)));
  return from_bits(to_bits(series) + (to_bits(shifted) << 52U));
}

/// ln x for x ≥ 0; zero and subnormals give about −709.
inline Lanes logarithm(Lanes x) {
  // x = 2^k m, with m in [√½, √2).
  const Bits biased = (to_bits(x) + (0x3ff0000000000000ULL - 0x3fe6a09e667f3bcdULL)) >> 52U;
  const Lanes m = from_bits(to_bits(x) - ((biased - 1023U) << 52U));
  const Lanes k = from_bits(to_bits(splat(kRounder)) + biased) - (kRounder + 1023);
  const Lanes s = (m - 1.0) / (m + 1.0);  // ln m = 2 atanh s
  const Lanes s2 = s * s;
  Lanes series = splat(1.0 / 21);
  for (int odd = 19; odd >= 3; odd -= 2) series = series * s2 + 1.0 / odd;
  return k * kLn2High + (2.0 * s + (2.0 * s * s2 * series + k * kLn2Low));
}

/// factor · e^(−exponent), flushed to zero long before subnormals could slow the factorisation.
inline Lanes damped(Lanes factor, Lanes exponent) {
  const Lanes value = where_less(exponent, splat(690), factor * decay(exponent));
  return where_less(splat(1e-100), absolute(value), value);
}

}  // namespace
}  // namespace simkrig::simd
