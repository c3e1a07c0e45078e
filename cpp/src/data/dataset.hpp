#pragma once

#include "linalg/panels.hpp"

namespace simkrig::detail {

/// The covariance of the noise in two different observations.
struct NoisePair {
  Index first;
  Index second;
  double covariance;
};

/// The scaled observations that a likelihood is computed from.
struct Dataset {
  /// (d + 1) × N, a site a column; and the same as panels.
  Mat sites;
  Panels panels;
  /// N × k. Several columns share one covariance matrix: the separable model.
  Mat y;
  /// N × p, orthonormal.
  Mat basis;
  Vec noise;
  std::vector<NoisePair> noise_pairs;
  /// Observation i has its output's nugget times this.
  Vec nugget_weight;
  Index n_outputs = 1;
  /// The scaled inputs that are numbers. Those after them stand for levels.
  Index numbers = 0;
  /// The sites are those of `with_slopes`. Each input's slopes count as an output, with a nugget.
  bool has_slopes = false;

  Index size() const { return y.rows(); }
  Index inputs() const { return sites.rows() - 1; }
  Index output(Index i) const { return static_cast<Index>(sites(inputs(), i)); }
  /// The scaled input along which an observation is a slope; −1 for a value.
  Index direction(Index i) const { return has_slopes ? output(i) - 1 : -1; }
  /// The observations that are not slopes.
  Indices values() const;
  bool has_noise() const { return noise.maxCoeff() > 0; }
  /// The noise covariance matrix times `v`.
  Mat apply_noise(const Mat& v) const;
  /// A slope must come with its value.
  Dataset subset(const Indices& rows) const;
};

}  // namespace simkrig::detail
