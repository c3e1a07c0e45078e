#pragma once

#include "covariance/covariance.hpp"
#include "data/problem.hpp"

namespace simkrig::detail {

/// Runs body(first, count, trend) over blocks of rows, in parallel, where `trend` is those rows'
/// trend columns. Memory stays bounded, and a custom basis is called on this thread only.
template <class Body>
void for_each_block(const Problem& problem, const View& x, Index output, Index block,
                    double flops_a_row, Workers& workers, const Body& body) {
  const Index chunk =
      block * std::max<Index>(16, 32768 / block / (1 + problem.trend().size() / 32));
  for (Index begin = 0; begin < x.rows(); begin += chunk) {
    const Index rows = std::min(chunk, x.rows() - begin);
    const Mat trend = problem.trend().at(x.middle_rows(begin, rows), problem.site_output(output));
    workers.run_blocks(rows, block, flops_a_row * static_cast<double>(rows),
                       [&](Index first, Index count) {
                         body(begin + first, count, trend.middleRows(first, count));
                       });
    workers.poll();
  }
}

/// Runs body(row) for each row of `x`, in parallel unless it would call a custom basis.
template <class Body>
void for_each_row(const Problem& problem, const View& x, double flops_a_row, Workers& workers,
                  const Body& body) {
  const double flops =
      problem.options().trend.basis ? 0 : flops_a_row * static_cast<double>(x.rows());
  workers.run_blocks(x.rows(), kTile, flops, [&](Index first, Index count) {
    for (Index i = first; i < first + count; ++i) body(i);
    if (flops == 0) workers.poll();
  });
}

/// A predictor's mean, q(x)ᵀβ + k(x)ᵀα, which needs no factorisation. Results are in the user's
/// units.
struct MeanSurface {
  ProblemPtr problem;
  CovariancePtr covariance;
  /// Padded.
  Mat alpha;
  Mat beta;
  /// Leaves results in the units of the scaled observations.
  bool is_scaled = false;

  double scale(Index output) const { return is_scaled ? 1.0 : problem->scale(output); }
  double flops_a_point() const;
  /// The covariances between rows of `x` and the observations.
  Panels cross(const View& x, const Indices& outputs) const;
  void mean_from(const Panels& cross, const Eigen::Ref<const Mat>& trend, Index output,
                 double* mean) const;
  void predict(const View& x, Index output, double* mean, Workers& workers) const;
  Mat gradient(const View& x, Index output, Workers& workers) const;
  Mat hessian(const View& x, Index output, Workers& workers) const;

  /// Σ weightᵢ ∂k(site, observation i) in the scaled inputs; adds the second derivatives too,
  /// unless `hessian` is null.
  Vec weighted_slopes(const Vec& site, const double* weights, double* hessian = nullptr) const;
};

}  // namespace simkrig::detail
