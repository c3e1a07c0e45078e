#include "linalg/decompositions.hpp"

#include <Eigen/Cholesky>
#include <Eigen/Eigenvalues>
#include <cmath>

#include "linalg/panels.hpp"
#include "support/checks.hpp"
#include "support/random.hpp"

namespace simkrig::detail {
namespace {

// Gram-Schmidt, twice over, which is as accurate as Householder and quicker on few columns.
Vec orthogonalise(const Eigen::Ref<const Mat>& basis, Eigen::Ref<Vec> column) {
  Vec total = Vec::Zero(basis.cols());
  for (int pass = 0; pass < 2 && basis.cols() > 0; ++pass) {
    const Vec overlap = basis.transpose() * column;
    column.noalias() -= basis * overlap;
    total += overlap;
  }
  return total;
}

Mat semidefinite_root(const Mat& symmetric, Workers& workers) {
  // Cholesky on the largest remaining pivot. It stops at the numerical rank, and a row whose
  // variance is zero gets no noise at all.
  const Index n = symmetric.rows();
  Mat root(n, n);
  Vec remaining = symmetric.diagonal();
  const Vec negligible = remaining * (16 * static_cast<double>(n) * kEpsilon);
  Index rank = 0;
  for (; rank < n; ++rank) {
    workers.poll();
    remaining = (remaining.array() > negligible.array()).select(remaining, 0.0);
    Index pivot = 0;
    const double largest = remaining.maxCoeff(&pivot);
    if (!(largest > 0)) break;
    Vec column = symmetric.col(pivot);
    column.noalias() -= root.leftCols(rank) * root.row(pivot).head(rank).transpose();
    // A covariance cannot exceed the product of the two deviations, though rounding can make it.
    const Vec limit = remaining.cwiseSqrt();
    root.col(rank) = (column / std::sqrt(largest)).cwiseMin(limit).cwiseMax(-limit);
    remaining -= root.col(rank).cwiseAbs2();
    remaining[pivot] = 0;
  }
  return root.leftCols(rank);
}

}  // namespace

Spectrum eigendecompose(const Mat& symmetric) {
  if (symmetric.size() == 0) return {};
  if (!symmetric.allFinite()) fail("a covariance overflowed; check the fixed parameters");
  const Eigen::SelfAdjointEigenSolver<Mat> solver(symmetric);
  if (solver.info() != Eigen::Success) fail("the eigenvalues of a covariance did not converge");
  return {solver.eigenvalues(), solver.eigenvectors()};
}

Mat symmetric_power(const Mat& symmetric, double exponent, double floor) {
  const Spectrum spectrum = eigendecompose(symmetric);
  const Vec powers = spectrum.values.cwiseMax(floor).array().pow(exponent);
  const Mat scaled = spectrum.vectors * powers.asDiagonal();
  return scaled * spectrum.vectors.transpose();
}

ThinQr thin_qr(const Mat& tall) {
  ThinQr qr{tall, Mat::Zero(tall.cols(), tall.cols())};
  for (Index j = 0; j < tall.cols(); ++j) {
    qr.r.col(j).head(j) = orthogonalise(qr.q.leftCols(j), qr.q.col(j));
    qr.r(j, j) = qr.q.col(j).norm();
    qr.q.col(j) /= qr.r(j, j);
  }
  return qr;
}

Indices independent_columns(const Mat& mat) {
  Mat basis(mat.rows(), mat.cols());
  Indices kept;
  for (Index j = 0; j < mat.cols(); ++j) {
    Vec column = mat.col(j).stableNormalized();
    orthogonalise(basis.leftCols(length(kept)), column);
    if (column.norm() <= 1e-11) continue;
    basis.col(length(kept)) = column.normalized();
    kept.push_back(j);
  }
  return kept;
}

Mat invert_upper(const Mat& upper) {
  Mat inverse = Mat::Identity(upper.rows(), upper.cols());
  for (Index j = 0; j < upper.cols(); ++j) {
    upper.triangularView<Eigen::Upper>().solveInPlace(inverse.col(j));
  }
  return inverse;
}

std::optional<Mat> solve_positive(const Mat& a, const Mat& b) {
  const Eigen::LLT<Mat> factor(a);
  if (factor.info() != Eigen::Success) return std::nullopt;
  Mat solved = b;
  for (Index j = 0; j < b.cols(); ++j) factor.solveInPlace(solved.col(j));
  if (!solved.allFinite()) return std::nullopt;
  return solved;
}

Mat draw_normal(const Vec& mean, const Mat& covariance, Index count, std::uint64_t seed,
                Workers& workers) {
  if (count < 1) fail("n_samples must be at least 1, not ", count);
  check_result_size(mean.size(), count);
  const Mat root = semidefinite_root(covariance, workers);
  Mat normals(count, root.cols());
  for (Index s = 0; s < count; ++s) normals.row(s) = Random(seed, s).normals(1, root.cols());
  return product_with_transpose(root, normals, workers).colwise() + mean;
}

}  // namespace simkrig::detail
