#include "vecchia/neighbours.hpp"

#include <algorithm>
#include <cmath>

namespace simkrig::detail {
namespace {

constexpr int kLeafSize = 64;

}  // namespace

/// Candidates gather until there are twice too many, which is cheaper than a heap.
struct NeighbourTree::Search {
  Vec point;
  /// From the point to the present cell, along each axis.
  Vec offset;
  Index count;
  const std::function<bool(Index)>& admits;
  std::vector<std::pair<double, Index>> found;
  double reach = HUGE_VAL;

  void trim() {
    if (length(found) < count) return;
    std::nth_element(found.begin(), found.begin() + count - 1, found.end());
    found.resize(count);
    reach = found.back().first;
  }
};

NeighbourTree::NeighbourTree(const Mat& points, Vec factors)
    : factors_(std::move(factors)), order_(sequence(points.cols())) {
  const Mat scaled = factors_.asDiagonal() * points.topRows(factors_.size());
  split(scaled, 0, points.cols());
  points_ = take_rows(scaled.transpose(), order_);
}

void NeighbourTree::split(const Mat& scaled, Index begin, Index end) {
  const Index own = length(nodes_);
  nodes_.push_back({begin, end});
  if (end - begin <= kLeafSize) return;
  Vec low = scaled.col(order_[begin]);
  Vec high = low;
  for (Index i = begin; i < end; ++i) {
    low = low.cwiseMin(scaled.col(order_[i]));
    high = high.cwiseMax(scaled.col(order_[i]));
  }
  Index axis = 0;
  (high - low).maxCoeff(&axis);
  const Index middle = (begin + end) / 2;
  std::nth_element(order_.begin() + begin, order_.begin() + middle, order_.begin() + end,
                   [&](Index a, Index b) { return scaled(axis, a) < scaled(axis, b); });
  nodes_[own].axis = axis;
  nodes_[own].split = scaled(axis, order_[middle]);
  split(scaled, begin, middle);
  nodes_[own].right = length(nodes_);
  split(scaled, middle, end);
}

void NeighbourTree::visit(Index node, double distance, Search& search) const {
  const Node& own = nodes_[node];
  if (own.axis < 0) {
    using Leaf = Eigen::Array<double, Eigen::Dynamic, 1, 0, kLeafSize>;
    const Index size = own.end - own.begin;
    Leaf squares = Leaf::Zero(size);
    for (Index j = 0; j < points_.cols(); ++j) {
      squares += (points_.col(j).segment(own.begin, size).array() - search.point[j]).square();
    }
    for (Index i = 0; i < size; ++i) {
      if (squares[i] > search.reach) continue;
      const Index column = order_[own.begin + i];
      if (!search.admits || search.admits(column)) search.found.emplace_back(squares[i], column);
    }
    if (length(search.found) >= 2 * search.count) search.trim();
    return;
  }
  const double gap = search.point[own.axis] - own.split;
  visit(gap < 0 ? node + 1 : own.right, distance, search);
  const double before = std::exchange(search.offset[own.axis], gap);
  const double across = distance + gap * gap - before * before;
  if (across * (1 - 1e-12) <= search.reach) visit(gap < 0 ? own.right : node + 1, across, search);
  search.offset[own.axis] = before;
}

Indices NeighbourTree::nearest(const double* point, Index count,
                               const std::function<bool(Index)>& admits) const {
  const Index d = factors_.size();
  const Vec scaled = factors_.cwiseProduct(Vec::Map(point, d)).cwiseMax(-1e100).cwiseMin(1e100);
  Search search{scaled, Vec::Zero(d), count, admits, {}};
  search.found.reserve(2 * count + kLeafSize);
  visit(0, 0, search);
  search.trim();
  std::sort(search.found.begin(), search.found.end());
  Indices columns;
  for (const auto& entry : search.found) columns.push_back(entry.second);
  return columns;
}

}  // namespace simkrig::detail
