// The inputs' own ranges. known_limits.cpp has the rest.
#include "optimise/region.hpp"

#include <algorithm>

#include "simkrig/limits.hpp"
#include "support/checks.hpp"

namespace simkrig::detail {
namespace {

constexpr double kWholeGrid = 4000;
constexpr double kLargestBound = 1e150;

void check_input(Input& input, Index j) {
  if (!input.levels.empty()) {
    const Vector& levels = input.levels;
    check_finite("levels", levels);
    if (levels.size() < 2 || length(levels) > limits::kLevels ||
        std::adjacent_find(levels.begin(), levels.end(), std::greater_equal<>()) != levels.end()) {
      fail("input ", j, " needs from 2 to ", limits::kLevels, " levels, which must rise");
    }
    input = {levels.front(), levels.back(), false, false, levels};
    return;
  }
  if (!(-kLargestBound < input.lower && input.lower < input.upper && input.upper < kLargestBound)) {
    fail("the bounds of input ", j, " must be finite, with lower < upper");
  }
  if (input.is_log && !(input.lower > 0))
    fail("input ", j, " is a log one, so it must be positive");
  if (!input.is_integer) return;
  input.lower = std::ceil(input.lower);
  input.upper = std::floor(input.upper);
  if (input.lower >= input.upper) fail("the bounds of input ", j, " must hold two whole numbers");
}

double count_of(const Input& input) {
  if (!input.levels.empty()) return static_cast<double>(input.levels.size());
  return input.is_integer ? input.upper - input.lower + 1 : HUGE_VAL;
}

double log_range(const Input& input) { return std::log(input.upper) - std::log(input.lower); }

}  // namespace

Region::Region(SearchSpace space) : space_(std::move(space)) {
  if (size() < 1 || size() > limits::kInputs) {
    fail("a search needs from 1 to ", limits::kInputs, " inputs");
  }
  box_ = {Vec::Zero(size()), Vec::Ones(size())};
  Names names;
  names.levels.resize(size());
  for (Index j = 0; j < size(); ++j) {
    check_input(space_.inputs[j], j);
    for (const Index level : sequence(length((*this)[j].levels))) {
      names.levels[j].push_back(to_text(level));
      box_.upper[j] = static_cast<double>(level);
    }
  }
  kinds_ = InputKinds(Mat(box_.lower.transpose()), names, {}, {});
  read_limits();
  list_points();
}

void Region::list_points() {
  Mat points = to_mat(space_.candidates);
  space_.candidates = {};
  double count = 1;
  for (const Input& input : space_.inputs) count *= count_of(input);
  if (points.rows() > 0) {
    check_points(points, size());
  } else if (count < kWholeGrid) {
    points.resize(std::lround(count), size());
    for (Index i = 0; i < points.rows(); ++i) {
      for (Index j = 0, rest = i; j < size(); ++j) {
        const Input& input = (*this)[j];
        const Index at = rest % std::lround(count_of(input));
        rest /= std::lround(count_of(input));
        points(i, j) = is_choice(j) ? input.levels[at] : input.lower + static_cast<double>(at);
      }
    }
  } else {
    return;
  }
  Indices kept;
  for (Index i = 0; i < points.rows(); ++i) {
    if (holds(points.row(i))) kept.push_back(i);
  }
  if (kept.empty()) fail("none of the ", points.rows(), " possible points is allowed");
  listed_ = take_rows(points, kept);
}

double Region::place_of(Index j, double value) const {
  const Input& input = (*this)[j];
  if (is_choice(j)) {
    const auto found = std::lower_bound(input.levels.begin(), input.levels.end(), value);
    if (found == input.levels.end() || *found != value) return NAN;
    return static_cast<double>(found - input.levels.begin());
  }
  if (!input.is_log) return (value - input.lower) / (input.upper - input.lower);
  return value > 0 ? (std::log(value) - std::log(input.lower)) / log_range(input) : NAN;
}

Mat Region::places_of(const Mat& points) const {
  return Mat::NullaryExpr(points.rows(), size(),
                          [&](Index i, Index j) { return place_of(j, points(i, j)); });
}

double Region::value_at(Index j, double place) const {
  const Input& input = (*this)[j];
  if (is_choice(j)) return input.levels[std::lround(place)];
  if (place == 0 || place == 1) return place == 0 ? input.lower : input.upper;
  if (input.is_log) return std::exp(std::log(input.lower) + place * log_range(input));
  return input.lower * (1 - place) + input.upper * place;
}

double Region::stretch(Index j, double place) const {
  const Input& input = (*this)[j];
  if (is_choice(j)) return 0;
  return input.is_log ? value_at(j, place) * log_range(input) : input.upper - input.lower;
}

Vec Region::point_at(const Vec& place) const {
  return Vec::NullaryExpr(size(), [&](Index j) {
    const Input& input = (*this)[j];
    const double value = std::clamp(value_at(j, place[j]), input.lower, input.upper);
    return input.is_integer ? std::round(value) + 0.0 : value;  // never −0
  });
}

Vec Region::snapped(const Vec& place) const {
  Vec whole = box_.clamp(place);
  for (Index j = 0; j < size(); ++j) {
    if (is_choice(j)) whole[j] = std::round(whole[j]);
    if ((*this)[j].is_integer) whole[j] = place_of(j, std::round(value_at(j, whole[j])));
  }
  return whole;
}

Vec Region::from_cube(const Vec& cube) const {
  Vec place = cube;
  for (Index j = 0; j < size(); ++j) {
    if (!is_discrete(j) || (*this)[j].is_log) continue;
    const double count = count_of((*this)[j]);
    place[j] = std::floor(cube[j] * count) / (is_choice(j) ? 1 : count - 1);
  }
  return snapped(place);
}

Vec Region::distances(const Mat& places, const Vec& place) const {
  Vec total = Vec::Zero(places.rows());
  for (Index j = 0; j < size(); ++j) {
    total.array() += (places.col(j).array() - place[j]).square().min(is_choice(j) ? 1 : HUGE_VAL);
  }
  return total;
}

bool Region::holds(Vec point, const Vec& blur) const {
  // A table's mixtures add up only to the digits that it was written with.
  constexpr double kTableSlack = 2e-3;
  constexpr double kSinglePrecision = 1e-6;
  for (Index j = 0; j < size(); ++j) {
    const Input& input = (*this)[j];
    const double slack = blur.size() == 0 || is_discrete(j) ? 0 : blur[j] + kSinglePrecision;
    if (!(std::abs(place_of(j, point[j]) - box_.upper[j] / 2) <= box_.upper[j] / 2 + slack))
      return false;
    point[j] = std::clamp(point[j], input.lower, input.upper);
    if (input.is_integer && point[j] != std::round(point[j])) return false;
  }
  return admits(point, kTableSlack);
}

}  // namespace simkrig::detail
