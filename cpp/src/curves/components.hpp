// Principal components of curves that are too many numbers to copy.
#pragma once

#include "support/dense.hpp"
#include "support/workers.hpp"

namespace simkrig::detail {

/// Values are worked through in blocks of about so many numbers.
inline constexpr Index kCurveBlock = 262'144;

/// Runs body(first, count) over blocks of the columns of a table with so many rows, in order.
template <class Body>
void for_each_columns(Index rows, Index columns, Workers& workers, const Body& body) {
  const Index block = std::max<Index>(64, kCurveBlock / std::max<Index>(rows, 1));
  for (Index first = 0; first < columns; first += block) {
    workers.poll();
    body(first, std::min(block, columns - first));
  }
}

/// Some columns of `curves`, less those of `centre`.
Mat centred_columns(const View& curves, const Vec& centre, Index first, Index count);

/// Of n curves without gaps, by falling variance.
struct Components {
  /// Up to `most`, and none that rounding would decide.
  Components(const View& curves, Index most, Workers& workers);

  Index size() const { return scores.cols(); }
  /// The variance of a score; 0 past the last.
  double variance(Index component) const;
  /// The mean squared length of what the first so many leave of a curve.
  double left_after(Index count) const;
  /// n × count: a component is the centred curves times its column of these.
  Mat weights(Index count) const;
  /// k × count, orthonormal.
  Mat basis(const View& curves, Index count, Workers& workers) const;
  /// n × size(): what the first so many components leave of each run's scores, if they are found
  /// without the run's fold.
  Mat held_out_rest(Index count, const Indices& fold) const;

  Vec centre;
  /// n × size().
  Mat scores;
  double total_variance = 0;
};

}  // namespace simkrig::detail
