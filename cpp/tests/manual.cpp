// Runs the C++ examples of docs/cpp.md, which CMake copies into manual.inc.
#include <algorithm>
#include <cmath>
#include <iostream>
#include <simkrig/simkrig.hpp>

namespace {

using simkrig::Index;
using simkrig::Matrix;
using simkrig::Vector;

/// What the fragments take for granted.
struct Given {
  Given() {
    for (Index i = 0; i < 8; ++i) {
      x.push_back(static_cast<double>(i) / 7);
      y.push_back(std::exp(2 * x.back()));
      slopes.push_back(2 * y.back());
      outputs(i, 0) = y.back();
      outputs(i, 1) = std::sin(5 * x.back());
      for (int run = 0; run < 40; ++run) {
        run_x.push_back(x.back());
        run_y.push_back(y.back() + 0.05 * std::sin(7.0 * run + 3 * x.back()));
      }
    }
  }
  static bool out_of_time() { return false; }

  Vector x, y, slopes, run_x, run_y;
  Matrix outputs{8, 2};
  Vector points{0.25, 0.6}, x_more{0.5}, y_more{2.7}, noise_variance{0.01};
  Vector starts{0.2}, lower{0.0}, upper{1.0};
  double best_so_far = 1;
};

}  // namespace

#include "manual.inc"

int main() {
  try {
    run_manual();
  } catch (const std::exception& error) {
    std::cerr << error.what() << "\n";
    return 1;
  }
}
