#pragma once

#include <functional>
#include <utility>

#include "support/dense.hpp"

namespace simkrig::detail {

/// A k-d tree for nearest neighbours, after each coordinate is multiplied by its own factor.
class NeighbourTree {
 public:
  /// `points` has a point a column; rows past the factors are ignored.
  NeighbourTree(const Mat& points, Vec factors);

  /// The `count` nearest columns that `admits` accepts (all, if it is empty), the nearest first.
  /// Ties go to the lower column.
  Indices nearest(const double* point, Index count,
                  const std::function<bool(Index)>& admits = nullptr) const;

 private:
  struct Node {
    Index begin;
    Index end;
    Index axis = -1;  // a leaf
    double split = 0;
    Index right = 0;  // the left child follows its parent
  };
  struct Search;

  void split(const Mat& scaled, Index begin, Index end);
  void visit(Index node, double distance, Search& search) const;

  Vec factors_;
  Indices order_;
  /// Scaled, a point a row, in `order_`.
  Mat points_;
  std::vector<Node> nodes_;
};

}  // namespace simkrig::detail
