#pragma once

#include "support/random.hpp"

namespace simkrig::detail {

/// A fixed Latin hypercube of cell centres, over the box that holds the rows of `x`.
inline Mat cell_centres(const Mat& x, Index count, std::uint64_t stream = 0) {
  Mat points(count, x.cols());
  Random random(0, stream);
  for (Index j = 0; j < x.cols(); ++j) {
    const double least = x.col(j).minCoeff();
    const double step = (x.col(j).maxCoeff() - least) / static_cast<double>(count);
    // An input that never varies draws nothing, so it does not change the others.
    const Indices cells = step > 0 ? random.permutation(count) : sequence(count);
    for (Index i = 0; i < count; ++i) {
      points(i, j) = least + step * (static_cast<double>(cells[i]) + 0.5);
    }
  }
  return points;
}

}  // namespace simkrig::detail
