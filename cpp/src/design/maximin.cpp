// Both searches lower Σ (1/distance²)^q, whose minimum tends to the maximin design as q grows.
#include "design/maximin.hpp"

#include <algorithm>
#include <cmath>

#include "simkrig/limits.hpp"
#include "support/checks.hpp"
#include "support/random.hpp"
#include "support/workers.hpp"

namespace simkrig::detail {
namespace {

using Array = Eigen::ArrayXd;

constexpr double kApart = 1e30;  // a point's squared distance from itself, so that it never counts

/// The movable points first.
Mat all_points(const View& points, const View& fixed) {
  check_maximin_size(points.rows() + fixed.rows(), points.empty() ? 0 : points.cols());
  check_finite("the design", points);
  if (fixed.rows() == 0) return to_mat(points);
  check_points(fixed, points.cols());
  return stack_rows(to_mat(points), to_mat(fixed));
}

/// From every point (a row) to each movable one (a column).
Mat squared_distances(const Mat& x, Index movable) {
  Mat distances = Mat::Zero(x.rows(), movable);
  for (Index i = 0; i < movable; ++i) {
    for (Index j = 0; j < x.cols(); ++j) {
      distances.col(i).array() += (x.col(j).array() - x(i, j)).square();
    }
    distances(i, i) = kApart;
  }
  return distances;
}

/// Σ (unit / distance²)^16.
template <class Distances>
double crowding(const Distances& squared, double unit) {
  return (unit / (squared + 1e-9 * unit)).square().square().square().square().sum();
}

/// Simulated annealing. A swap changes two points' distances, so trying one costs O(n).
class Annealer {
 public:
  Annealer(Mat x, Index movable, std::uint64_t seed)
      : x_(std::move(x)),
        movable_(movable),
        random_(seed),
        distances_(squared_distances(x_, movable)),
        best_(x_) {}

  Mat run(Workers& workers) {
    const Index sweep = 2 * movable_ + 50;
    const Index sweeps =
        std::clamp<Index>(60'000'000 / (sweep * x_.rows()), 20, 100 + 60 * x_.cols());
    for (Index s = 0; s < sweeps; ++s) {
      workers.poll();
      survey();
      const double done = static_cast<double>(s) / static_cast<double>(sweeps);
      const double heat = 2.5 / static_cast<double>(movable_) * std::pow(1 - done, 2);
      for (Index t = 0; t < sweep; ++t) try_swap(heat);
    }
    survey();
    return best_.topRows(movable_);
  }

 private:
  void survey() {
    const Vec nearest = distances_.colwise().minCoeff();
    if (nearest.minCoeff() > best_distance_) {
      best_distance_ = nearest.minCoeff();
      best_ = x_;
    }
    unit_ = std::max(nearest.mean(), 1e-12);
    crowded_ = sequence(movable_);
    const auto few = crowded_.begin() + std::max<Index>(2, movable_ / 10);
    std::partial_sort(crowded_.begin(), few, crowded_.end(), [&](Index a, Index b) {
      return std::pair(nearest[a], a) < std::pair(nearest[b], b);
    });
    crowded_.erase(few, crowded_.end());
    typical_total_ = 0;
    for (Index i = 0; i < movable_; ++i) {
      typical_total_ += std::min(crowding(distances_.col(i).array(), unit_), 1e3) / 2;
    }
  }

  void try_swap(double heat) {
    const Index a = random_.uniform() < 0.5 ? crowded_[random_.below(length(crowded_))]
                                            : random_.below(movable_);
    const Index j = random_.below(x_.cols());
    // Of several partners, the nearest in this input disturbs the design least.
    Index b = (a + 1 + random_.below(movable_ - 1)) % movable_;
    for (Index tries = random_.below(2 + movable_ / 5); tries > 0; --tries) {
      const Index other = random_.below(movable_);
      if (other != a && std::abs(x_(other, j) - x_(a, j)) < std::abs(x_(b, j) - x_(a, j))) {
        b = other;
      }
    }
    change_ = (x_(b, j) - x_(a, j)) * (x_(b, j) + x_(a, j) - 2 * x_.col(j).array());
    change_[a] = change_[b] = 0;
    const auto of_a = distances_.col(a).array();
    const auto of_b = distances_.col(b).array();
    const double rise = crowding((of_a + change_).abs(), unit_) +
                        crowding((of_b - change_).abs(), unit_) - crowding(of_a, unit_) -
                        crowding(of_b, unit_);
    if (!(rise < -heat * typical_total_ * std::log(random_.uniform()))) return;
    std::swap(x_(a, j), x_(b, j));
    distances_.col(a) = (of_a + change_).abs();
    distances_.col(b) = (of_b - change_).abs();
    for (const Index i : {a, b}) {
      distances_.row(i) = distances_.col(i).head(movable_).transpose().eval();
    }
  }

  Mat x_;
  Index movable_;
  Random random_;
  Mat distances_;
  Mat best_;
  double best_distance_ = -1;
  double unit_ = 1;
  double typical_total_ = 1;
  Indices crowded_;
  Array change_;
};

}  // namespace

void check_maximin_size(Index points, Index inputs) {
  if (points > limits::kDesignPoints) {
    fail("a maximin design of ", points, " points is past the limit of ", limits::kDesignPoints,
         "; use a Sobol design");
  }
  if (inputs < 1 || inputs > limits::kInputs) {
    fail("a design needs points, and 1 to ", limits::kInputs, " inputs");
  }
}

Matrix maximin_by_swaps(const View& points, const View& fixed, std::uint64_t seed,
                        const Control& control) {
  Mat x = all_points(points, fixed);
  Workers workers(control);
  if (points.rows() < 2 || points.cols() < 2) return Matrix(points);
  return to_matrix(Annealer(std::move(x), points.rows(), seed).run(workers));
}

// Each point steps away from its neighbours, with ever more weight on the nearest and shorter
// steps.
Matrix maximin_by_moves(const View& points, const View& fixed, const Control& control) {
  Mat x = all_points(points, fixed);
  Workers workers(control);
  const Index movable = points.rows();
  const Index steps = std::clamp<Index>(1'000'000'000 / (x.size() * movable), 50, 1500);
  Mat best = x;
  double best_distance = -1;
  for (Index step = 0; step <= steps && x.rows() > 1; ++step) {
    workers.poll();
    const double done = static_cast<double>(step) / static_cast<double>(steps);
    const Mat distances = squared_distances(x, movable).cwiseMax(1e-24);
    const Vec nearest = distances.colwise().minCoeff();
    if (nearest.minCoeff() > best_distance) {
      best_distance = nearest.minCoeff();
      best = x;
    }
    const double reach = 0.2 * std::pow(0.01, done) * std::sqrt(nearest.mean());
    const Mat before = x;
    for (Index i = 0; i < movable; ++i) {
      Array weight = (nearest[i] / distances.col(i).array()).square().square();
      for (int doubling = 0; doubling < static_cast<int>(5 * done); ++doubling) {
        weight = weight.max(1e-20).square();
      }
      Vec push = before.row(i).transpose() * weight.sum() - before.transpose() * weight.matrix();
      push /= weight.sum() * std::sqrt(nearest[i]);
      x.row(i) = (x.row(i) + reach * push.transpose()).cwiseMax(0.0).cwiseMin(1.0);
    }
  }
  return to_matrix(best.topRows(movable));
}

}  // namespace simkrig::detail
