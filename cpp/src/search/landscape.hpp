// Bounded local minimisation, knowing nothing of Kriging.
#pragma once

#include <cmath>
#include <string>

#include "search/slice.hpp"

namespace simkrig::detail {

struct Slope {
  Vec gradient;
  /// A positive semidefinite stand-in for the Hessian.
  Mat curvature;
  /// Changes in the value smaller than this are rounding error.
  double resolution = 0;
  /// The curvature is so close to the Hessian that secants could only spoil it.
  bool is_hessian = false;
};

class Landscape {
 public:
  virtual ~Landscape() = default;
  /// +∞ where it is not defined.
  virtual double value(const Vec& x) = 0;
  /// At the last point valued, whose work it reuses. Call it at most once for each value.
  virtual Slope slope() = 0;
};

struct Box {
  Vec lower;
  Vec upper;

  Vec clamp(const Vec& x) const { return x.cwiseMax(lower).cwiseMin(upper); }
  void set(Index position, double low, double high) {
    lower[position] = low;
    upper[position] = high;
  }
  void set(const Slice& slice, const Box& part) {
    slice.of(lower) = part.lower;
    slice.of(upper) = part.upper;
  }
  void fix(Index position, double value) { set(position, value, value); }
};

struct Minimum {
  Vec x;
  double value;
  std::string stop_reason;
};

/// A trust-region Newton search, with the curvature corrected by the latest secants. It stops when
/// its model promises less than `tolerance`, or far too little to come down to `rival`.
Minimum descend(Landscape& landscape, const Box& box, const Vec& start, double tolerance,
                double rival = HUGE_VAL);

/// The same with the Hessian itself, at a gradient for each coordinate a step. Along a flat, curved
/// ridge, where `descend` creeps and stops at a point that rounding decides, this reaches the
/// minimum.
Minimum polish(Landscape& landscape, const Box& box, const Vec& start, double tolerance);

/// Hooke and Jeeves's pattern search, as in DACE: probe each coordinate, then keep doubling the
/// move that helped. It uses values only.
Minimum hooke_jeeves(Landscape& landscape, const Box& box, const Vec& start, double tolerance);

/// Minimises gᵀs + ½ sᵀB s over a box that holds 0, for positive definite B.
Vec minimise_quadratic(const Vec& g, const Mat& b, const Box& box);

}  // namespace simkrig::detail
