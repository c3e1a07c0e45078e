// The formulas of the stationary kernels. A profile is a correlation as a function of one
// distance; the forms in correlations.hpp combine it over the inputs.
//
// With q = kRate · θh², a profile's argument t is √q if kTakesRoot, and q otherwise. Then
//
//   f     =     factor(t)    · e^(−exponent(t)),  where the factor is positive,
//   f′(q) = −½ · slope(t)     · e^(−exponent(t)),
//   f″(q) =  ¼ · curvature(t) · e^(−exponent(t)),
//   f‴(q) = −⅛ · jerk(t)      · e^(−exponent(t)),  which only a differentiable process needs.
//
// kSmoothness is Matérn's ν: the process has as many derivatives as there are whole numbers between
// 0 and ν. kIsPlainDecay says that f is just e^(−t), and kExponentIsArgument that exponent(t) = t;
// both save work. At t = kFarthest, f is negligible but still far from underflow.
//
// T is a double or a vector of them. Everything is inlined, so that no copy built for one
// instruction set is left for the linker to share.
#pragma once

#include "simd/compiler.hpp"

namespace simkrig::simd {

inline constexpr double kInfinitelySmooth = 1e300;

struct Gaussian {
  static constexpr double kRate = 1;
  static constexpr bool kTakesRoot = false;
  static constexpr bool kIsPlainDecay = true;
  static constexpr bool kExponentIsArgument = true;
  static constexpr double kSmoothness = kInfinitelySmooth;
  static constexpr double kFarthest = 100;

  template <class T>
  static SIMKRIG_INLINE T exponent(T t) {
    return t;
  }
  template <class T>
  static SIMKRIG_INLINE T factor(T /*t*/) {
    return T{} + 1.0;
  }
  template <class T>
  static SIMKRIG_INLINE T slope(T /*t*/) {
    return T{} + 2.0;
  }
  template <class T>
  static SIMKRIG_INLINE T curvature(T /*t*/) {
    return T{} + 4.0;
  }
  template <class T>
  static SIMKRIG_INLINE T jerk(T /*t*/) {
    return T{} + 8.0;
  }
};

/// Of smoothness ν = Order + 1/2: a polynomial of that order, times e^(−t).
template <int Order>
struct Matern {
  static constexpr double kRate = 2 * Order + 1;
  static constexpr bool kTakesRoot = true;
  static constexpr bool kIsPlainDecay = Order == 0;
  static constexpr bool kExponentIsArgument = true;
  static constexpr double kSmoothness = Order + 0.5;
  static constexpr double kFarthest = 100;

  template <class T>
  static SIMKRIG_INLINE T exponent(T t) {
    return t;
  }
  template <class T>
  static SIMKRIG_INLINE T factor(T t) {
    if constexpr (Order == 0) return T{} + 1.0;
    if constexpr (Order == 1) return 1.0 + t;
    if constexpr (Order == 2) return 1.0 + t * (1.0 + t * (1.0 / 3));
    if constexpr (Order == 3) return 1.0 + t * (1.0 + t * (2.0 / 5 + t * (1.0 / 15)));
  }
  template <class T>
  static SIMKRIG_INLINE T slope(T t) {
    if constexpr (Order == 0) {
      return 1.0 / t;
    } else {
      return Matern<Order - 1>::factor(t) * (1.0 / (2 * Order - 1));
    }
  }
  template <class T>
  static SIMKRIG_INLINE T curvature(T t) {
    if constexpr (Order == 0) {
      return (1.0 + t) / (t * t * t);
    } else {
      return Matern<Order - 1>::slope(t) * (1.0 / (2 * Order - 1));
    }
  }
  template <class T>
  static SIMKRIG_INLINE T jerk(T t) {
    return Matern<Order - 1>::curvature(t) * (1.0 / (2 * Order - 1));
  }
};

template <class... Members>
struct ProfileList {
  static constexpr int kSize = sizeof...(Members);
};

/// The loops of every form are built for each of these.
using Profiles = ProfileList<Gaussian, Matern<0>, Matern<1>, Matern<2>, Matern<3>>;

}  // namespace simkrig::simd
