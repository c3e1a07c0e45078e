// Just enough of a test runner that the tests need no further dependency.
#pragma once

#include <string>

#include "support/checks.hpp"
#include "support/random.hpp"

namespace simkrig::detail {

bool add_test(const char* name, void (*body)()) noexcept;
void expect(bool holds, const std::string& what, const char* file, int line);

void expect_within(double distance, double tolerance, const char* what, const char* file, int line);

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

#define TEST(name)                                                  \
  void name();                                                      \
  [[maybe_unused]] const bool added_##name = add_test(#name, name); \
  void name()
#define EXPECT(condition) expect(condition, #condition, __FILE__, __LINE__)
#define EXPECT_CLOSE(found, expected, tolerance) \
  expect_within(distance(found, expected), tolerance, #found, __FILE__, __LINE__)
