// The slopes among a `Problem`'s observations.
#include <cmath>

#include "data/problem.hpp"
#include "support/checks.hpp"
#include "support/statistics.hpp"

namespace simkrig::detail {
namespace {

// As a share of their size: slopes this close are one that was rounded in two ways.
constexpr double kSameSlope = 1e-9;
// An input whose slopes are all but zero still has this share of the noise's variance.
constexpr double kLeastSlopeWeight = 1e-10;

}  // namespace

Indices Problem::add_slopes(Indices& cells) {
  slope_row_.clear();
  const RunSlopes& slopes = runs_.slopes;
  if (slopes.empty()) return {};
  const Indices point =
      label_rows(take_block(runs_.x, sequence(runs_.x.rows()), inputs_.columns()));
  // The row of the first exact slope, by point and input.
  Indices exact(point.size() * inputs_.size(), -1);
  Indices all;
  Indices directions;
  for (const Indices& rows : group_by(observation_)) {
    all.push_back(cells[observation_[rows.front()]]);
    directions.push_back(-1);
    slope_row_.push_back(-1);
    for (const Index row : rows) observation_[row] = length(all) - 1;
    for (const Index row : rows) {
      for (Index j = 0; j < inputs_.numbers().size; ++j) {
        const Index column = inputs_[j].column;
        const double slope = slopes.given(row, column);
        if (std::isnan(slope)) continue;
        Index& twin = exact[point[row] * inputs_.size() + j];
        if (twin >= 0 && slopes.is_exact(row, column)) {
          const double miss = std::abs(slope - slopes.given(twin, column));
          if (miss <= kSameSlope * (std::abs(slope) + scale_[0] / inputs_[j].span)) continue;
          fail("rows ", std::min(twin, row), " and ", std::max(twin, row),
               " have the same inputs but different gradients; if those are noisy, give "
               "gradient_variance=\"fit\"");
        }
        if (slopes.is_exact(row, column)) twin = row;
        all.push_back(row);
        directions.push_back(j);
        slope_row_.push_back(row);
      }
    }
  }
  cells = all;
  return directions;
}

Vec Problem::slope_weights() const {
  Vec squares = Vec::Zero(inputs_.size());
  for (Index j = 0; j < inputs_.numbers().size; ++j) {
    const ColumnMap& input = inputs_[j];
    Vector own;
    for (Index i = 0; i < sorted_rows_; ++i) {
      const double unit = runs_.kinds.is_log(input.column) ? runs_.x(i, input.column) : 1;
      const double slope = runs_.slopes.given(i, input.column) * unit * input.span / scale_[0];
      if (!std::isnan(slope)) own.push_back(slope * slope);
    }
    std::sort(own.begin(), own.end());  // so that the sum does not depend on the rows' order
    if (!own.empty()) squares[j] = to_vec(own).mean();
  }
  if (!(squares.sum() > 0)) return Vec::Ones(squares.size());
  return (squares / squares.mean()).cwiseMax(kLeastSlopeWeight);
}

Vec Problem::slope_noise(const Vec& nuggets) const {
  const Vec weights = slope_weights();
  Vec deviations = Vec::Zero(inputs_.n_inputs());
  for (Index j = 0; j < inputs_.numbers().size; ++j) {
    deviations[inputs_[j].column] =
        std::sqrt(nuggets[1 + j] * weights[j]) * scale_[0] / inputs_[j].span;
  }
  return deviations;
}

double Problem::slope_factor(Index row, Index scaled) const {
  const ColumnMap& input = inputs_[scaled];
  const double of_warp = std::exp(runs_.warp(0)->log_jacobian(runs_.given_y()(row, 0)));
  return of_warp * input.slopes(runs_.x(row, input.column)).stretch / scale_[0];
}

void Problem::fill_slopes(const Indices& directions) {
  data_.has_slopes = !directions.empty();
  if (!data_.has_slopes) return;
  data_.n_outputs = 1 + inputs_.numbers().size;
  const Vec weights = slope_weights();
  for (Index o = 0; o < length(directions); ++o) {
    const Index j = directions[o];
    if (j < 0) continue;
    const double factor = slope_factor(slope_row_[o], j);
    data_.sites(inputs_.size(), o) = static_cast<double>(1 + j);
    data_.y(o, 0) = factor * runs_.slopes.given(slope_row_[o], inputs_[j].column);
    data_.noise[o] = factor * factor * runs_.slopes.variance(slope_row_[o], inputs_[j].column);
    // The noise is even in the user's units, before any bend.
    const bool is_log = runs_.kinds.is_log(inputs_[j].column);
    const double plain =
        inputs_[j].span * (is_log ? runs_.x(slope_row_[o], inputs_[j].column) : 1) / scale_[0];
    data_.nugget_weight[o] = weights[j] * std::pow(factor / plain, 2);
    if (std::abs(data_.y(o, 0)) < 1e100) continue;
    fail("the gradient in row ", slope_row_[o], " is too steep for the spread of y");
  }
}

double Problem::log_stretch() const {
  double total = 0;
  for (Index o = 0; o < length(slope_row_); ++o) {
    if (slope_row_[o] < 0) continue;
    const ColumnMap& input = inputs_[data_.direction(o)];
    total += std::log(input.slopes(runs_.x(slope_row_[o], input.column)).stretch);
  }
  return total;
}

}  // namespace simkrig::detail
