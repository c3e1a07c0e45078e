#include "kinds/shape/projection.hpp"

#include <Eigen/Jacobi>
#include <algorithm>
#include <cmath>
#include <limits>

#include "linalg/decompositions.hpp"

namespace simkrig::detail {
namespace {

constexpr int kMostSweeps = 100;
// A unit normal with less than this, squared, outside the span of the others lies in it.
constexpr double kDependent = 1e-20;

/// normalᵀ step ≥ bound, with a normal of unit length.
struct HalfSpace {
  Vec normal;
  double bound;
};

/// The shortest vector in the half-spaces that it is given one by one, by Goldfarb and Idnani's
/// dual method. It remembers only those that it touches.
class ShortestStep {
 public:
  explicit ShortestStep(Index size)
      : step_(Vec::Zero(size)), q_(size, size), r_(Mat::Zero(size, size)), price_(size) {}

  const Vec& step() const { return step_; }

  /// False if there is no such vector.
  bool enter(const HalfSpace& half) {
    constexpr double kNever = std::numeric_limits<double>::infinity();
    for (double price = 0;;) {
      const auto q = q_.leftCols(count_);
      Vec inside = q.transpose() * half.normal;
      Vec outside = half.normal - q * inside;
      const Vec lost = q.transpose() * outside;  // to rounding
      inside += lost;
      outside -= q * lost;
      const Vec trade =
          r_.topLeftCorner(count_, count_).triangularView<Eigen::Upper>().solve(inside);
      double partial = kNever;
      Index leaving = -1;
      for (Index j = 0; j < count_; ++j) {
        if (trade[j] > 0 && price_[j] / trade[j] < partial) {
          partial = price_[j] / trade[j];
          leaving = j;
        }
      }
      const double room = outside.squaredNorm();
      const bool can_move = room > kDependent && count_ < step_.size();
      if (!can_move && leaving < 0) return false;
      const double full = can_move ? (half.bound - half.normal.dot(step_)) / room : kNever;
      const double length = std::min(full, partial);
      if (can_move) step_ += length * outside;
      price_.head(count_) -= length * trade;
      price += length;
      if (leaving < 0 || full <= partial) {
        q_.col(count_) = outside / std::sqrt(room);
        r_.col(count_).head(count_ + 1) << inside, std::sqrt(room);
        price_[count_++] = price;
        return true;
      }
      leave(leaving);
    }
  }

 private:
  void leave(Index leaving) {
    --count_;
    for (Index j = leaving; j < count_; ++j) {
      r_.col(j).head(j + 2) = r_.col(j + 1).head(j + 2);
      price_[j] = price_[j + 1];
    }
    for (Index j = leaving; j < count_; ++j) {
      Eigen::JacobiRotation<double> turn;
      turn.makeGivens(r_(j, j), r_(j + 1, j));
      r_.middleCols(j, count_ - j).applyOnTheLeft(j, j + 1, turn.adjoint());
      q_.applyOnTheRight(j, j + 1, turn);
    }
  }

  Vec step_;
  /// The normals of the half-spaces touched are the first `count_` columns of QR.
  Mat q_;
  Mat r_;
  /// Their Lagrange multipliers.
  Vec price_;
  Index count_ = 0;
};

/// The weights on a matrix's entries that give its least eigenvalue; none if that is above −slack.
Vec worst_direction(Mat matrix, double slack) {
  if (matrix.size() == 1) return Vec::Ones(matrix(0, 0) < -slack ? 1 : 0);
  matrix.diagonal().array() += slack;
  if (solve_positive(matrix, Mat(matrix.rows(), 0))) return {};
  const Vec least = eigendecompose(matrix).vectors.col(0);
  return (least * least.transpose()).reshaped();
}

}  // namespace

std::optional<Vec> ShapeProjection::step(const Vec& values, double margin, double longest) const {
  ShortestStep shortest(effects_.rows());
  for (int sweep = 0; sweep < kMostSweeps; ++sweep) {
    const Vec now = values + effects_.transpose() * shortest.step();
    std::vector<HalfSpace> broken;
    for (Index first = 0, size = 0, block = 0; first < now.size(); first += size, ++block) {
      const Index order = orders_[block % length(orders_)];
      size = order * order;
      const Vec weights = worst_direction(now.segment(first, size).reshaped(order, order), slack_);
      if (weights.size() == 0) continue;
      const Vec normal = effects_.middleCols(first, size) * weights;
      const double norm = normal.norm();
      if (!(norm > 0)) return std::nullopt;
      // Half the slack leaves room for a stretch that must be level.
      const double value = weights.dot(values.segment(first, size)) + slack_ / 2;
      broken.push_back({normal / norm, margin - value / norm});
    }
    if (broken.empty()) return shortest.step();
    // The worst first, since mending it often mends its neighbours.
    for (std::size_t turn = 0; turn < broken.size(); ++turn) {
      const HalfSpace* worst = nullptr;
      double most = margin;
      for (const HalfSpace& half : broken) {
        if (const double gap = half.bound - half.normal.dot(shortest.step()); gap > most + 1e-12) {
          most = gap;
          worst = &half;
        }
      }
      if (worst == nullptr) break;
      if (!shortest.enter(*worst) || !(shortest.step().norm() <= longest)) return std::nullopt;
    }
  }
  return std::nullopt;
}

}  // namespace simkrig::detail
