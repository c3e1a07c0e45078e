#pragma once

namespace simkrig::detail {

/// The Matérn correlation of smoothness ν = Order + 1/2 is P(s) e^(−s), with s² = 2ν r².
/// Its derivative in s² is −½ slope(s) e^(−s), and its second derivative ¼ curvature(s) e^(−s).
///
/// T is a double or a vector of them. Everything is inlined, so that no copy built for one
/// instruction set is left for the linker to share.
template <int Order>
struct Matern {
  static constexpr double kRate = 2 * Order + 1;

  template <class T>
  [[gnu::always_inline]] static T polynomial(T s) {
    if constexpr (Order == 0) return T{} + 1.0;
    if constexpr (Order == 1) return 1.0 + s;
    if constexpr (Order == 2) return 1.0 + s * (1.0 + s * (1.0 / 3));
    if constexpr (Order == 3) return 1.0 + s * (1.0 + s * (2.0 / 5 + s * (1.0 / 15)));
  }

  template <class T>
  [[gnu::always_inline]] static T slope(T s) {
    if constexpr (Order == 0) {
      return 1.0 / s;
    } else {
      return Matern<Order - 1>::polynomial(s) * (1.0 / (2 * Order - 1));
    }
  }

  template <class T>
  [[gnu::always_inline]] static T curvature(T s) {
    if constexpr (Order == 0) {
      return (1.0 + s) / (s * s * s);
    } else {
      return Matern<Order - 1>::slope(s) * (1.0 / (2 * Order - 1));
    }
  }
};

}  // namespace simkrig::detail
