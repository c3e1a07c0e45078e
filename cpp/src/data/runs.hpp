#pragma once

#include "data/dataset.hpp"
#include "data/run_slopes.hpp"

namespace simkrig::detail {

/// A table in the user's units, with its outputs on the modelled scale. Cell (i, g) is number
/// i·k + g.
struct Runs {
  Mat x;
  /// n × k; NaN where an output was not observed.
  Mat y;
  /// n × k known variances, and covariances between cells.
  Mat noise;
  std::vector<NoisePair> noise_pairs{};
  /// Empty, or the multiple of the nugget that each row has.
  Vec nugget_weight{};
  InputKinds kinds{};
  /// Empty; or for each output, the transform that the fit itself chose. `unwarped` then has the
  /// outputs as they were before.
  std::vector<TransformPtr> warps{};
  Mat unwarped{};
  /// Only with one output.
  RunSlopes slopes{};
  /// Empty; or for a robust model, how large an error each row may have.
  Vec error_size{};

  /// Without noise.
  static Runs exact(Mat x, Mat y, InputKinds kinds = {});
  /// The rows where any of these outputs was observed; and that part of the table.
  Indices observed_rows(const Indices& outputs) const;
  Runs select(const Indices& outputs) const;
  /// These outputs; or these rows. Both keep the noise covariances among what is left.
  Runs with_outputs(const Indices& outputs) const;
  Runs with_rows(const Indices& rows) const;
  /// Followed by rows that have no noise covariances, and are on the same modelled scale.
  Runs followed_by(const Runs& more) const;

  TransformPtr warp(Index output) const {
    return warps.empty() ? identity_transform() : warps[output];
  }
  const Mat& given_y() const { return warps.empty() ? y : unwarped; }
  /// Multiplies a value for each row by that row's error size, if there are any.
  Vec times_error_size(Vec values) const;
  /// Models an output by this transform of its given values.
  void set_warp(Index output, const TransformPtr& warp);
  /// As a fit that is to learn its own warps takes them.
  Runs without_learnt_warps() const;
};

}  // namespace simkrig::detail
