#pragma once

#include <optional>

#include "support/dense.hpp"

namespace simkrig::detail {

/// Finds the least change of a surface that gives it a shape. A shape is judged at each point by a
/// column of values that are linear in the surface: a series of matrices, which must have no
/// negative eigenvalue. A slope is a matrix of order 1.
class ShapeProjection {
 public:
  /// Column j of `effects` is what a unit step in direction j adds to all the values. `orders` are
  /// those of one point's matrices. Values above −`slack` are left alone.
  ShapeProjection(const Mat& effects, Indices orders, double slack)
      : effects_(effects.transpose()), orders_(std::move(orders)), slack_(slack) {}

  /// The step that mends `values`, or nothing if none is found within the length `longest`. Each
  /// value that it mends is left `margin` unit steps clear of zero.
  std::optional<Vec> step(const Vec& values, double margin, double longest) const;

 private:
  /// A row a direction.
  Mat effects_;
  Indices orders_;
  double slack_;
};

}  // namespace simkrig::detail
