#pragma once

#include <optional>

#include "support/dense.hpp"

namespace simkrig::detail {

/// Finds the least change of a surface that gives it a shape. A shape is judged at each point by a
/// column of values that are linear in the surface: slopes, which must not be negative, or a
/// matrix of curvatures, which must have no negative eigenvalue.
class ShapeProjection {
 public:
  /// Column j of `effects` is what a unit step in direction j adds to all the values. `order` is
  /// that of the matrices, or 1 for slopes. Values above −`slack` are left alone.
  ShapeProjection(const Mat& effects, Index order, double slack)
      : effects_(effects.transpose()), order_(order), slack_(slack) {}

  /// The step that mends `values`, or nothing if none is found within the length `longest`. Each
  /// value that it mends is left `margin` unit steps clear of zero.
  std::optional<Vec> step(const Vec& values, double margin, double longest) const;

 private:
  /// A row a direction.
  Mat effects_;
  Index order_;
  double slack_;
};

}  // namespace simkrig::detail
