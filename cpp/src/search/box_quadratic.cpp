#include <algorithm>

#include "linalg/decompositions.hpp"
#include "search/landscape.hpp"

namespace simkrig::detail {
namespace {

/// Projected Newton steps on the coordinates that no bound holds.
class BoxQuadratic {
 public:
  BoxQuadratic(const Vec& g, const Mat& b, const Box& box)
      : g_(g),
        b_(b),
        box_(box),
        step_(Vec::Zero(g.size())),
        gradient_(g),
        direction_(g.size()),
        trial_(g.size()),
        curved_(g.size()),
        scratch_(g.size() * (g.size() + 1)) {}

  Vec minimise() {
    constexpr int kRounds = 30;
    for (int round = 0; round < kRounds; ++round) {
      free_.resize(g_.size());
      for (Index j = 0; j < g_.size(); ++j) free_[j] = j;
      direction_ = -gradient_;
      hold_at_bounds();
      // Where a bound clips the direction at once, what is left of it may lead uphill.
      double share = 1;
      do {
        if (free_.empty()) return std::move(step_);
        find_direction();
        share = backtrack();
      } while (trial_value_ >= value_ && hold_at_bounds());
      const double gain = value_ - trial_value_;
      if (!(gain > 0)) break;
      const bool is_whole = share == 1 && !is_clipped_;
      step_ = trial_;
      gradient_ = g_ + curved_;
      value_ = trial_value_;
      if (share == 1 && gain < -1e-6 * value_) break;
      if (is_whole && is_newton_ && length(free_) == g_.size()) break;  // the minimum itself
    }
    return std::move(step_);
  }

 private:
  /// Newton's in the free coordinates, or the scaled gradient's if rounding defeats that.
  void find_direction() {
    const Index count = length(free_);
    double* solved = scratch_.data();
    double* block = solved + count;
    for (Index c = 0; c < count; ++c) {
      solved[c] = -gradient_[free_[c]];
      for (Index r = c; r < count; ++r) block[c * count + r] = b_(free_[r], free_[c]);
    }
    is_newton_ = factor_in_place(block, count);
    if (is_newton_) solve_factored(block, count, solved);
    is_newton_ = is_newton_ && Vec::Map(solved, count).allFinite();
    direction_.setZero();
    for (Index f = 0; f < count; ++f) {
      const Index j = free_[f];
      direction_[j] = is_newton_ ? solved[f] : -gradient_[j] / std::max(b_(j, j), 1e-12);
    }
  }

  /// Returns the share of the direction that was tried last.
  double backtrack() {
    // Unclipped, it leads downhill up to the first bound, so this need not go below.
    double first_bound = 1;
    for (const Index j : free_) {
      const double room = (direction_[j] > 0 ? box_.upper[j] : box_.lower[j]) - step_[j];
      if (room != 0 && direction_[j] != 0)
        first_bound = std::min(first_bound, room / direction_[j]);
    }
    first_bound = std::min(1.0, first_bound * (1 + 1e-9));
    double share = 1;
    try_share(share);
    while (trial_value_ >= value_ && share > first_bound) {
      share = std::max(share / 4, first_bound);
      try_share(share);
    }
    return share;
  }

  void try_share(double share) {
    is_clipped_ = false;
    curved_.setZero();
    for (Index j = 0; j < g_.size(); ++j) {
      const double wanted = step_[j] + share * direction_[j];
      trial_[j] = std::min(std::max(wanted, box_.lower[j]), box_.upper[j]);
      is_clipped_ = is_clipped_ || trial_[j] != wanted;
      curved_ += trial_[j] * b_.col(j);
    }
    trial_value_ = trial_.dot(g_ + 0.5 * curved_);
  }

  /// Holds the free coordinates that lie on a bound and would leave the box. False if there are
  /// none.
  bool hold_at_bounds() {
    const auto leaves = [&](Index j) {
      return (step_[j] <= box_.lower[j] && direction_[j] <= 0) ||
             (step_[j] >= box_.upper[j] && direction_[j] >= 0);
    };
    const std::size_t before = free_.size();
    free_.erase(std::remove_if(free_.begin(), free_.end(), leaves), free_.end());
    return free_.size() < before;
  }

  const Vec& g_;
  const Mat& b_;
  const Box& box_;
  Vec step_;
  double value_ = 0;
  Vec gradient_;
  Indices free_;
  Vec direction_;
  bool is_newton_ = false;
  Vec trial_;
  double trial_value_ = 0;
  bool is_clipped_ = false;
  /// B times the trial.
  Vec curved_;
  Vec scratch_;
};

}  // namespace

Vec minimise_quadratic(const Vec& g, const Mat& b, const Box& box) {
  return BoxQuadratic(g, b, box).minimise();
}

}  // namespace simkrig::detail
