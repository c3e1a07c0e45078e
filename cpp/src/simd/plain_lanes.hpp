// `Lanes` in standard C++, for MSVC. The contracts are those of vector_lanes.hpp.
#pragma once

#include <cmath>
#include <cstdint>
#include <cstring>

#include "simd/compiler.hpp"

namespace simkrig::simd {
namespace {

template <class Value>
struct Pack {
  Value lane[SIMKRIG_LANES];

  Pack() = default;
  // NOLINTNEXTLINE(google-explicit-constructor): a number stands for itself in every lane
  Pack(Value value) {
    for (Value& own : lane) own = value;
  }
  Value operator[](std::ptrdiff_t i) const { return lane[i]; }

#define SIMKRIG_OPERATOR(sign, assignment)                                \
  SIMKRIG_INLINE Pack& operator assignment(const Pack& other) {           \
    for (int i = 0; i < SIMKRIG_LANES; ++i) lane[i] assignment other[i];  \
    return *this;                                                         \
  }                                                                       \
  friend SIMKRIG_INLINE Pack operator sign(Pack one, const Pack& other) { \
    return one assignment other;                                          \
  }
  SIMKRIG_OPERATOR(+, +=)
  SIMKRIG_OPERATOR(-, -=)
  SIMKRIG_OPERATOR(*, *=)
  SIMKRIG_OPERATOR(/, /=)
  SIMKRIG_OPERATOR(&, &=)
  SIMKRIG_OPERATOR(|, |=)
  SIMKRIG_OPERATOR(<<, <<=)
  SIMKRIG_OPERATOR(>>, >>=)
#undef SIMKRIG_OPERATOR

  Pack operator-() const { return *this * Value(-1); }
};

using Lanes = Pack<double>;
using Bits = Pack<std::uint64_t>;

inline Lanes load(const double* source) {
  Lanes lanes;
  std::memcpy(lanes.lane, source, sizeof lanes);
  return lanes;
}
inline void store(double* target, const Lanes& lanes) {
  std::memcpy(target, lanes.lane, sizeof lanes);
}
inline Bits to_bits(const Lanes& lanes) {
  Bits bits;
  std::memcpy(bits.lane, lanes.lane, sizeof bits);
  return bits;
}
inline Lanes from_bits(const Bits& bits) {
  Lanes lanes;
  std::memcpy(lanes.lane, bits.lane, sizeof lanes);
  return lanes;
}

inline Lanes where_less(const Lanes& a, const Lanes& b, Lanes value) {
  for (int i = 0; i < SIMKRIG_LANES; ++i) value.lane[i] = a[i] < b[i] ? value[i] : 0.0;
  return value;
}
inline Lanes smaller(const Lanes& a, Lanes b) {
  for (int i = 0; i < SIMKRIG_LANES; ++i) b.lane[i] = a[i] < b[i] ? a[i] : b[i];
  return b;
}

inline double square_root(double x) { return std::sqrt(x); }
inline Lanes square_root(Lanes x) {
  for (double& own : x.lane) own = square_root(own);
  return x;
}

inline Lanes sum_across(const Lanes* v) {
  Lanes sums{};
  for (int i = 0; i < SIMKRIG_LANES; ++i) {
    for (const double own : v[i].lane) sums.lane[i] += own;
  }
  return sums;
}

}  // namespace
}  // namespace simkrig::simd
