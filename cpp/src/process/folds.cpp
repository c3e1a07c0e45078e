#include "process/folds.hpp"

#include <algorithm>
#include <cmath>

#include "linalg/decompositions.hpp"
#include "support/checks.hpp"

namespace simkrig::detail {

void check_trend_survives(const Mat& basis) {
  const bool carries_trend =
      basis.squaredNorm() > 0.999 &&
      eigendecompose(basis.transpose() * basis).values.maxCoeff() > 1 - 1e-10;
  if (carries_trend) {
    fail("cross-validation needs enough other points to estimate the trend without each fold");
  }
}

Mat invert_fold(const Panels& precision, const Indices& members, const Mat& basis) {
  check_trend_survives(basis);
  const Mat block = symmetric_block(precision, members);
  const auto inverse = solve_positive(block, Mat::Identity(block.rows(), block.cols()));
  // Rounding can leave the block of a nearly singular system indefinite.
  return inverse ? *inverse : symmetric_power(block, -1, std::max(kEpsilon * block.norm(), 1e-300));
}

void FoldErrors::set(const Indices& members, const Vec& own_errors, const Vec& own_variances) {
  for (Index a = 0; a < length(members); ++a) {
    errors[members[a]] = own_errors[a];
    variances[members[a]] = own_variances[a];
  }
}

HeldOut FoldErrors::to_held_out(const Problem& problem, Index output, const Vec& noise,
                                double unit) const {
  HeldOut held_out;
  for (Index i = 0; i < problem.runs().y.rows(); ++i) {
    const Index o = problem.observation(i, output);
    if (o < 0) continue;
    const double observed = problem.runs().y(i, output);
    const double error = problem.scale(output) * errors[o];
    held_out.row.push_back(i);
    held_out.observed.push_back(observed);
    held_out.mean.push_back(observed - error);
    held_out.std.push_back(std::sqrt(std::max(variances[o] - noise[o], 0.0) * unit));
    held_out.standardised.push_back(variances[o] * unit > 0 ? error / std::sqrt(variances[o] * unit)
                                                            : 0.0);
  }
  return held_out;
}

}  // namespace simkrig::detail
