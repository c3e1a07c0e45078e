#pragma once

#include "process/surface.hpp"
#include "simkrig/shape.hpp"

namespace simkrig::detail {

/// The `shape` setting: a word, a sign for each input, or a list of words and signs.
Record write_shapes(const ShapeOptions& options);
void read_shapes(const Record& setting, ShapeOptions& options);

/// What some shapes ask of a surface at each point.
class ShapeConditions {
 public:
  /// In units of the output's spread over the inputs' ranges: a flat direction is no violation.
  static constexpr double kFlat = 1e-6;

  /// Throws if the shapes contradict each other, or cannot be judged for the plain model.
  explicit ShapeConditions(const ShapeOptions& options);

  bool has_direction() const { return direction_ != 0 || !signs_.empty(); }
  bool has_curvature() const { return curvature_ != 0; }
  bool is_nonnegative() const { return is_nonnegative_; }
  bool is_combined() const {
    return has_curvature() ? has_direction() || is_nonnegative_
                           : has_direction() && is_nonnegative_;
  }
  bool combines_curvature() const { return has_curvature() && is_combined(); }

  /// The orders of the matrices that make up a column of `values`, for so many numeric inputs.
  Indices orders(Index inputs) const;
  Index values_a_point(Index inputs) const;
  /// A column a point: each slope, the curvatures, then the height. They are scaled, and signed so
  /// that no matrix among them may have a negative eigenvalue. Heights are taken from `ground`.
  Mat values(const MeanSurface& surface, const View& x, Workers& workers, double ground = 0) const;
  bool hold_at(const MeanSurface& surface, const View& point, Workers& workers) const;

 private:
  /// For each of the user's inputs; or else one direction for all, which may be 0.
  Indices signs_;
  Index direction_ = 0;
  Index curvature_ = 0;
  bool is_nonnegative_ = false;
  bool judges_height_ = false;
};

/// Points on the faces of the box of `x`, and its corners, where a convex or concave surface is
/// nearest to breaking another shape.
Mat boundary_points(const Mat& x, const InputKinds& kinds, Index count);

}  // namespace simkrig::detail
