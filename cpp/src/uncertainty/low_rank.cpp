#include "uncertainty/low_rank.hpp"

#include <cmath>

namespace simkrig::detail {

LowRank leading_root(Vec diagonal, const std::function<Vec(Index)>& column, Index most,
                     double tolerance) {
  LowRank found{Mat(diagonal.size(), std::min(most, diagonal.size())), {}};
  const double least = diagonal.size() > 0 ? tolerance * diagonal.maxCoeff() : 0;
  for (Index rank = 0; rank < found.root.cols(); ++rank) {
    Index pivot = 0;
    const double largest = diagonal.maxCoeff(&pivot);
    if (!(largest > std::max(least, 0.0))) break;
    const auto before = found.root.leftCols(rank);
    found.root.col(rank) =
        (column(pivot) - before * before.row(pivot).transpose()) / std::sqrt(largest);
    found.root(pivot, rank) = std::sqrt(largest);
    diagonal -= found.root.col(rank).cwiseAbs2();
    diagonal[pivot] = 0;
    found.pivots.push_back(pivot);
  }
  found.root.conservativeResize(Eigen::NoChange, length(found.pivots));
  return found;
}

}  // namespace simkrig::detail
