#pragma once

#include <functional>

#include "support/dense.hpp"

namespace simkrig::detail {

/// R Rᵀ ≈ S. The rows of R at the pivots, in their order, are a lower triangle.
struct LowRank {
  Mat root;
  Indices pivots;
};

/// Cholesky on the largest remaining variance, until there are `most` columns or that variance is
/// under `tolerance` of the first.
LowRank leading_root(Vec diagonal, const std::function<Vec(Index)>& column, Index most,
                     double tolerance);

}  // namespace simkrig::detail
