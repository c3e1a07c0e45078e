#pragma once

#include "support/dense.hpp"

namespace simkrig::detail {

/// A quantile interpolated between ranks, so placed that it has no bias of order 1/n. That place
/// depends on how the quantile function bends, which is learnt from all the points together.
class UnbiasedQuantile {
 public:
  /// `points` has each point's runs, sorted.
  UnbiasedQuantile(double share, const std::vector<Vector>& points);

  /// Of at least two runs.
  double of(const Vec& sorted) const;

 private:
  double share_;
  /// κ = α(1 − α) Q″(α)/Q′(α), which no shift or scale of the runs changes.
  double bend_;
};

}  // namespace simkrig::detail
