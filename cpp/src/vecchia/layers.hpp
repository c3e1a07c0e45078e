// Nearest neighbours cannot see a smooth response's long-range shape. So a first layer fits that,
// at the first sites of a random order, and the Vecchia approximation models what it leaves.
#pragma once

#include "process/exact.hpp"
#include "vecchia/pooled.hpp"

namespace simkrig::detail {

/// What the first layer is.
struct Layering {
  /// The sites of a `PooledProcess`; or 0, for an exact fit of the anchors.
  Index pooled = 0;
  /// The anchors leave this many observations, or a quarter if that is fewer.
  Index least_later = 500;

  static Layering choose(const Dataset& data, const Hyperparameters& hyperparameters,
                         Workers& workers);
  static Layering read(const Record& record);
  Record write() const;
};

struct Layers {
  Layers(const ProblemPtr& problem, const Hyperparameters& hyperparameters,
         const EstimationMethod& method, const Layering& layering, Workers& workers);

  Layering layering;
  /// Each observation's place in the order; those below `anchors` are in the exact fit.
  Indices rank;
  Index anchors = 0;
  /// For each observation, a row of the table that holds it.
  Indices row;
  ProcessPtr first;
  /// Null, or the first layer.
  std::shared_ptr<const PooledProcess> pooled;
  /// The first layer's residuals, in multiples of `unit` of the user's, with all their noise as
  /// known.
  Dataset rest;
  /// The root mean square of the residuals past the anchors.
  double unit = 1;
  bool is_noisy = false;
};

}  // namespace simkrig::detail
