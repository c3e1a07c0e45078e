#pragma once

#include "likelihood/system.hpp"
#include "vecchia/neighbours.hpp"

namespace simkrig::detail {

/// Neighbours are nearest in the distance √(Σ θⱼhⱼ²), which makes the approximation "scaled".
NeighbourTree scaled_tree(const Dataset& data, const Covariance& stationary);

/// The factored covariance of a few observations. One for each thread.
struct Neighbourhood {
  Dataset data;
  Cholesky cholesky;
  /// L⁻¹ times the residuals, padded.
  Vec white;

  /// False if even the largest jitter does not make the matrix positive definite.
  bool factor(const Dataset& whole, const Indices& rows, Hyperparameters hyperparameters,
              Workers& serial);
};

}  // namespace simkrig::detail
