#pragma once

#include "simkrig/array.hpp"

namespace simkrig::detail {

/// w(u) = ln(1 + (eᵃ − 1) u) / a, which maps [0, 1] onto itself. It is the identity at a = 0, a
/// shifted logarithm for a > 0, and its mirror image for a < 0.
///
/// Some way past each end it turns into a straight line, with two continuous derivatives. So it
/// maps all numbers onto all numbers, and neither it nor its inverse can blow up.
class Bend {
 public:
  /// The largest |a|: eleven decades.
  static constexpr double kSharpest = 25;
  /// The widest margin: a factor of about 150.
  static constexpr double kWidestMargin = 5;

  struct Slopes {
    double first;
    double second;
  };

  /// |a| w keeps the plain formula for `margin` past each end, and always for a little way.
  explicit Bend(double a, double margin = 0);

  double amount() const { return is_mirrored_ ? -size_ : size_; }
  /// The values of |a| w, or of its mirror image, between which it has the plain formula.
  double steep_end() const { return steep_end_; }
  double flat_end() const { return flat_end_; }
  double at(double u) const;
  double inverse(double w) const;
  /// du/dw and d²u/dw².
  Slopes inverse_slopes(double w) const;
  /// Whether it has the plain formula all the way from w − reach to w + reach.
  bool is_plain(double w, double reach) const;

  /// ∂w/∂a and ∂ ln w′/∂a, for u in [0, 1].
  double rate(double u) const;
  double log_slope_rate(double u) const;

  /// `at` and `rate` of many values at once, to rounding. The vectors are padded to whole tiles,
  /// and `w` is what `at_each` gave.
  void at_each(const double* u, Index size, double* w) const;
  void rate_of_each(const double* u, const double* w, Index size, double* rates) const;

 private:
  double mirrored(double value) const { return is_mirrored_ ? 1 - value : value; }

  bool is_mirrored_;
  double size_;
  /// e^|a| − 1.
  double growth_;
  double steep_end_;
  double flat_end_;
};

}  // namespace simkrig::detail
