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

  Index size() const { return y.rows(); }
  Index inputs() const { return sites.rows() - 1; }
  Index output(Index i) const { return static_cast<Index>(sites(inputs(), i)); }
  bool has_noise() const { return noise.maxCoeff() > 0; }
  /// The noise covariance matrix times `v`.
  Mat apply_noise(const Mat& v) const;
  Dataset subset(const Indices& rows) const;
};

}  // namespace simkrig::detail
