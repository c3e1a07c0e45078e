// Data and checks that several test files use.
#pragma once

#include <doctest/doctest.h>

#include <string>

#include "support/checks.hpp"
#include "support/random.hpp"

namespace simkrig::detail {

/// The largest difference, as a share of the largest expected value.
inline double distance(const Mat& found, const Mat& expected) {
  const double size = std::max(expected.cwiseAbs().maxCoeff(), 1e-300);
  return (found - expected).cwiseAbs().maxCoeff<Eigen::PropagateNaN>() / size;
}

inline Mat uniform_points(Index rows, Index cols, std::uint64_t seed = 0) {
  Random random(seed);
  Mat points(rows, cols);
  for (double& value : points.reshaped()) value = random.uniform();
  return points;
}

inline Vec wave(const Mat& x) {
  return (5 * x.col(0)).array().sin() + (3 * x.rightCols(1)).array().cos() * (1 + x.col(0).array());
}

template <class Function>
Vec central_differences(const Function& function, const Vec& at) {
  constexpr double kStep = 1e-5;
  Vec slopes(at.size());
  for (Index j = 0; j < at.size(); ++j) {
    const Vec move = kStep * Vec::Unit(at.size(), j);
    slopes[j] = (function(at + move) - function(at - move)) / (2 * kStep);
  }
  return slopes;
}

/// The message of the exception that `call` throws, or nothing.
template <class Exception = Error, class Call>
std::string refusal(const Call& call) {
  try {
    call();
  } catch (const Exception& error) {
    return error.what();
  }
  return "";
}

}  // namespace simkrig::detail

#define CHECK_CLOSE(found, expected, tolerance) CHECK(distance(found, expected) <= (tolerance))
