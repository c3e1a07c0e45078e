#include "linalg/decompositions.hpp"

#include <Eigen/Eigenvalues>

#include "linalg/cholesky.hpp"
#include "support/checks.hpp"

namespace simkrig::detail {
namespace {

constexpr Index kMostUnblocked = 32;

/// Takes from a column its parts along the first `count` of `basis`, and adds them to `overlaps`
/// unless that is null. Gram-Schmidt twice over is as accurate as Householder, and quicker on few
/// columns.
void orthogonalise(const Mat& basis, Index count, double* column, double* overlaps) {
  auto own = Vec::Map(column, basis.rows());
  for (int pass = 0; pass < 2; ++pass) {
    for (Index c = 0; c < count; ++c) {
      const auto other = Vec::Map(basis.col(c).data(), basis.rows());
      const double overlap = other.dot(own);
      own -= overlap * other;
      if (overlaps != nullptr) overlaps[c] += overlap;
    }
  }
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

ThinQr thin_qr(Mat tall) {
  const Index cols = tall.cols();
  ThinQr qr{std::move(tall), Mat::Zero(cols, cols)};
  for (Index j = 0; j < cols; ++j) {
    orthogonalise(qr.q, j, qr.q.col(j).data(), &qr.r(0, j));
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
    orthogonalise(basis, length(kept), column.data(), nullptr);
    if (column.norm() <= 1e-11) continue;
    basis.col(length(kept)) = column.normalized();
    kept.push_back(j);
  }
  return kept;
}

Mat invert_upper(const Mat& upper) {
  Mat inverse = Mat::Identity(upper.rows(), upper.cols());
  for (Index j = 0; j < upper.cols(); ++j) {
    for (Index k = j; k >= 0; --k) {
      const double own = inverse(k, j) /= upper(k, k);
      for (Index i = 0; i < k; ++i) inverse(i, j) -= own * upper(i, k);
    }
  }
  return inverse;
}

bool factor_in_place(double* a, Index size) {
  for (Index j = 0; j < size; ++j) {
    double* column = a + j * size;
    for (Index k = 0; k < j; ++k) {
      const double* earlier = a + k * size;
      const double factor = earlier[j];
      for (Index i = j; i < size; ++i) column[i] -= factor * earlier[i];
    }
    if (!(column[j] > 0)) return false;
    const double reciprocal = 1 / std::sqrt(column[j]);
    for (Index i = j; i < size; ++i) column[i] *= reciprocal;
  }
  return true;
}

void solve_factored(const double* l, Index size, double* v) {
  for (Index j = 0; j < size; ++j) {
    const double own = v[j] /= l[j * size + j];
    for (Index i = j + 1; i < size; ++i) v[i] -= own * l[j * size + i];
  }
  for (Index j = size - 1; j >= 0; --j) {
    const Index below = size - 1 - j;
    const double known = Vec::Map(l + j * size + j + 1, below).dot(Vec::Map(v + j + 1, below));
    v[j] = (v[j] - known) / l[j * size + j];
  }
}

std::optional<Mat> solve_positive(Mat a, Mat b) {
  if (a.rows() <= kMostUnblocked) {
    if (!factor_in_place(a.data(), a.rows())) return std::nullopt;
    for (Index j = 0; j < b.cols(); ++j) solve_factored(a.data(), a.rows(), b.col(j).data());
  } else {
    Cholesky cholesky(a.rows());
    cholesky.matrix().set_zero();
    for (Index j = 0; j < a.cols(); ++j) {
      for (Index i = j; i < a.rows(); ++i) cholesky.matrix()(i, j) = a(i, j);
    }
    Workers serial(Control{1, nullptr});
    if (!cholesky.factor(serial)) return std::nullopt;
    b = cholesky.solve_upper(cholesky.whiten(pad_rows(b))).topRows(a.rows());
  }
  if (!b.allFinite()) return std::nullopt;
  return b;
}

}  // namespace simkrig::detail
