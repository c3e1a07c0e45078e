#include "linalg/decompositions.hpp"

#include <Eigen/Cholesky>
#include <Eigen/Eigenvalues>

#include "support/checks.hpp"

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

}  // namespace simkrig::detail
