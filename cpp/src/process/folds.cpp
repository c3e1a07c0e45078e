#include "process/folds.hpp"

#include <algorithm>
#include <cmath>

#include "linalg/decompositions.hpp"
#include "support/checks.hpp"

namespace simkrig::detail {

bool carries_trend(const Mat& basis) {
  return basis.squaredNorm() > 0.999 &&
         eigendecompose(basis.transpose() * basis).values.maxCoeff() > 1 - 1e-10;
}

void check_trend_survives(const Mat& basis) {
  if (carries_trend(basis)) {
    fail("cross-validation needs enough other points to estimate the trend without each fold");
  }
}

Mat invert_fold(const Panels& precision, const Indices& members, const Mat& basis) {
  check_trend_survives(basis);
  const Mat block = symmetric_block(precision, members);
  if (block.size() == 1 && block(0, 0) > 0) return block.cwiseInverse();
  const auto inverse = solve_positive(block, Mat::Identity(block.rows(), block.cols()));
  // Rounding can leave the block of a nearly singular system indefinite.
  return inverse ? *inverse : symmetric_power(block, -1, std::max(kEpsilon * block.norm(), 1e-300));
}

Vec errors_in(const HeldOut& held_out) { return to_vec(held_out.observed) - to_vec(held_out.mean); }

Vec noise_in(const HeldOut& held_out) {
  Vec noise = errors_in(held_out);
  for (Index i = 0; i < noise.size(); ++i) {
    const double whole = held_out.standardised[i] == 0 ? 0 : noise[i] / held_out.standardised[i];
    noise[i] = std::max(whole * whole - held_out.std[i] * held_out.std[i], 0.0);
  }
  return noise;
}

void standardise(HeldOut& held_out, const Vec& noise) {
  for (Index i = 0; i < noise.size(); ++i) {
    const double whole = std::sqrt(held_out.std[i] * held_out.std[i] + noise[i]);
    held_out.standardised[i] = whole > 0 ? (held_out.observed[i] - held_out.mean[i]) / whole : 0;
  }
}

HeldOut entries_where(const HeldOut& held_out, const std::function<bool(Index row)>& is_kept) {
  HeldOut kept;
  for (Index i = 0; i < length(held_out.row); ++i) {
    if (!is_kept(held_out.row[i])) continue;
    kept.row.push_back(held_out.row[i]);
    kept.observed.push_back(held_out.observed[i]);
    kept.mean.push_back(held_out.mean[i]);
    kept.std.push_back(held_out.std[i]);
    kept.standardised.push_back(held_out.standardised[i]);
  }
  return kept;
}

HeldOut entries_left_out(const HeldOut& held_out, const Indices& fold) {
  return entries_where(held_out, [&](Index row) { return fold[row] != kNeverLeftOut; });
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
    // As it will be read back, so that the noise can be recovered from the entries.
    const double mean = observed - problem.scale(output) * errors[o];
    const double error = observed - mean;
    held_out.row.push_back(i);
    held_out.observed.push_back(observed);
    held_out.mean.push_back(mean);
    held_out.std.push_back(std::sqrt(std::max(variances[o] - noise[o], 0.0) * unit));
    held_out.standardised.push_back(variances[o] * unit > 0 ? error / std::sqrt(variances[o] * unit)
                                                            : 0.0);
  }
  return held_out;
}

}  // namespace simkrig::detail
