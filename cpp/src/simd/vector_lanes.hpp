// `Lanes` in the vector extensions of GCC and Clang. plain_lanes.hpp has the same for the others.
#pragma once

#include <cstdint>

#ifdef __SSE2__
#include <immintrin.h>
#endif

#ifdef __clang__
#define SIMKRIG_SHUFFLE(a, b, ...) __builtin_shufflevector(a, b, __VA_ARGS__)
#else
#define SIMKRIG_SHUFFLE(a, b, ...) __builtin_shuffle(a, b, Bits{__VA_ARGS__})
#endif

namespace simkrig::simd {
namespace {

using Lanes = double __attribute__((vector_size(SIMKRIG_LANES * sizeof(double))));
using Bits = std::uint64_t __attribute__((vector_size(SIMKRIG_LANES * sizeof(double))));

inline Lanes load(const double* source) {
  Lanes lanes;
  __builtin_memcpy(&lanes, source, sizeof lanes);
  return lanes;
}
inline void store(double* target, Lanes lanes) { __builtin_memcpy(target, &lanes, sizeof lanes); }
inline Bits to_bits(Lanes lanes) { return __builtin_bit_cast(Bits, lanes); }
inline Lanes from_bits(Bits bits) { return __builtin_bit_cast(Lanes, bits); }

/// `value` where a < b, and 0 elsewhere (also where a is NaN).
inline Lanes where_less(Lanes a, Lanes b, Lanes value) {
  return from_bits(__builtin_bit_cast(Bits, a < b) & to_bits(value));
}
inline Lanes smaller(Lanes a, Lanes b) { return a < b ? a : b; }

inline double square_root(double x) { return __builtin_sqrt(x); }
inline Lanes square_root(Lanes x) {
#if SIMKRIG_LANES == 4 && defined(__AVX__)
  return _mm256_sqrt_pd(x);
#elif SIMKRIG_LANES == 2 && defined(__SSE2__)
  return _mm_sqrt_pd(x);
#else
  for (int i = 0; i < SIMKRIG_LANES; ++i) x[i] = square_root(x[i]);
  return x;
#endif
}

/// Lane i of the result is the sum of the lanes of v[i].
inline Lanes sum_across(const Lanes* v) {
#if SIMKRIG_LANES == 2
  return SIMKRIG_SHUFFLE(v[0], v[1], 0, 2) + SIMKRIG_SHUFFLE(v[0], v[1], 1, 3);
#elif SIMKRIG_LANES == 4
  const auto pairs = [](Lanes a, Lanes b) {
    return SIMKRIG_SHUFFLE(a, b, 0, 4, 2, 6) + SIMKRIG_SHUFFLE(a, b, 1, 5, 3, 7);
  };
  const Lanes a = pairs(v[0], v[1]);
  const Lanes b = pairs(v[2], v[3]);
  return SIMKRIG_SHUFFLE(a, b, 0, 1, 6, 7) + SIMKRIG_SHUFFLE(a, b, 2, 3, 4, 5);
#else
  const auto pairs = [](Lanes a, Lanes b) {
    return SIMKRIG_SHUFFLE(a, b, 0, 2, 4, 6, 8, 10, 12, 14) +
           SIMKRIG_SHUFFLE(a, b, 1, 3, 5, 7, 9, 11, 13, 15);
  };
  return pairs(pairs(pairs(v[0], v[1]), pairs(v[2], v[3])),
               pairs(pairs(v[4], v[5]), pairs(v[6], v[7])));
#endif
}

}  // namespace
}  // namespace simkrig::simd
