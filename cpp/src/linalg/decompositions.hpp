// Decompositions of plain matrices. Eigen's are instantiated only here, to keep the build short.
#pragma once

#include <optional>

#include "support/dense.hpp"

namespace simkrig::detail {

/// A = V diag(values) Vᵀ, with the values ascending.
struct Spectrum {
  Vec values;
  Mat vectors;
};
Spectrum eigendecompose(const Mat& symmetric);

/// The symmetric matrix with each eigenvalue, raised to at least `floor`, taken to `exponent`.
Mat symmetric_power(const Mat& symmetric, double exponent, double floor = 0.0);

/// A = Q R, with orthonormal columns in Q.
struct ThinQr {
  Mat q;
  Mat r;
};
ThinQr thin_qr(Mat tall);
/// The first columns, in order, that span all of them.
Indices independent_columns(const Mat& mat);
Mat invert_upper(const Mat& upper);

/// A⁻¹B, or nothing unless A is positive definite.
std::optional<Mat> solve_positive(Mat a, Mat b);
/// The same in two steps with no allocation, for a small A stored by columns. Its lower half
/// becomes its Cholesky factor; false unless it is positive definite.
bool factor_in_place(double* a, Index size);
void solve_factored(const double* l, Index size, double* v);

}  // namespace simkrig::detail
