#pragma once

#include "data/input_kinds.hpp"
#include "support/random.hpp"

namespace simkrig::detail {

/// A fixed Latin hypercube of cell centres, over the box that holds the rows of `x`.
inline Mat cell_centres(const Mat& x, const InputKinds& kinds, Index count,
                        std::uint64_t stream = 0) {
  return kinds.spread_over(x, [count, stream](const Mat& box) {
    Mat points(count, box.cols());
    Random random(0, stream);
    for (Index j = 0; j < box.cols(); ++j) {
      const double least = box.col(j).minCoeff();
      const double step = (box.col(j).maxCoeff() - least) / static_cast<double>(count);
      // An input that never varies draws nothing, so it does not change the others.
      const Indices cells = step > 0 ? random.permutation(count) : sequence(count);
      for (Index i = 0; i < count; ++i) {
        points(i, j) = least + step * (static_cast<double>(cells[i]) + 0.5);
      }
    }
    return points;
  });
}

}  // namespace simkrig::detail
