// Eigen inside the library. The build renames its namespace, so that the linker can never merge
// these templates with a host's, which may be compiled with other flags.
#pragma once

#include <Eigen/Core>
#include <type_traits>
#include <vector>

#include "simkrig/array.hpp"

namespace simkrig::detail {

using Vec = Eigen::VectorXd;
using Mat = Eigen::MatrixXd;
using Indices = std::vector<Index>;

inline constexpr double kPi = 3.14159265358979323846;
inline constexpr double kEpsilon = 2.220446049250313e-16;

template <class Container>
Index length(const Container& container) {
  return static_cast<Index>(container.size());
}

/// Entry (i, j) is data[i · down + j · across].
struct Strided {
  const double* data;
  Index rows;
  Index cols;
  Index down;
  Index across;

  template <class Dense>
  static Strided of(const Dense& dense) {
    return {dense.data(), dense.rows(), dense.cols(), dense.rowStride(), dense.colStride()};
  }
  Strided transposed() const { return {data, cols, rows, across, down}; }
};

/// Writes A B by columns.
void multiply(const Strided& a, const Strided& b, double* product);

template <class Derived>
std::bool_constant<Derived::ColsAtCompileTime == Eigen::Dynamic> has_any_width(
    const Eigen::MatrixBase<Derived>*);

/// A matrix or block as it is, and any other expression evaluated.
template <class Derived>
decltype(auto) stored(const Eigen::MatrixBase<Derived>& matrix) {
  if constexpr ((static_cast<unsigned>(Derived::Flags) & Eigen::DirectAccessBit) != 0) {
    return matrix.derived();
  } else {
    return typename Derived::PlainObject(matrix);
  }
}

/// Stands in for Eigen's matrix product, and is evaluated at once. Eigen would compile its loops
/// anew for each kind of operand in each file, which is a fifth of the build.
template <class A, class B,
          class = std::enable_if_t<decltype(has_any_width(std::declval<A*>()))::value>,
          class = decltype(has_any_width(std::declval<B*>()))>
auto operator*(const A& a, const B& b) {
  using OfColumns = std::conditional_t<A::RowsAtCompileTime == 1, Eigen::RowVectorXd, Mat>;
  std::conditional_t<B::ColsAtCompileTime == 1, Vec, OfColumns> product(a.rows(), b.cols());
  multiply(Strided::of(stored(a)), Strided::of(stored(b)), product.data());
  return product;
}

inline Mat to_mat(const View& view) { return copy_as<Mat>(view); }
inline Matrix to_matrix(const Mat& mat) { return Matrix(View(mat)); }
inline Vec to_vec(const Vector& vector) { return Vec::Map(vector.data(), length(vector)); }
inline Vector to_vector(const Vec& vec) { return {vec.data(), vec.data() + vec.size()}; }

/// 0, 1, …, count − 1.
inline Indices sequence(Index count) {
  Indices indices(count);
  for (Index i = 0; i < count; ++i) indices[i] = i;
  return indices;
}

/// Up to `count` of them.
inline Indices first_of(Indices indices, Index count) {
  if (length(indices) > count) indices.resize(count);
  return indices;
}

inline Indices take(const Indices& values, const Indices& places) {
  Indices taken;
  taken.reserve(places.size());
  for (const Index place : places) taken.push_back(values[place]);
  return taken;
}

inline Mat take_rows(const Mat& mat, const Indices& rows) {
  Mat taken(length(rows), mat.cols());
  for (Index j = 0; j < mat.cols(); ++j) {
    for (Index i = 0; i < taken.rows(); ++i) taken(i, j) = mat(rows[i], j);
  }
  return taken;
}

inline Mat take_block(const Mat& mat, const Indices& rows, const Indices& cols) {
  Mat taken(length(rows), length(cols));
  for (Index j = 0; j < taken.cols(); ++j) {
    for (Index i = 0; i < taken.rows(); ++i) taken(i, j) = mat(rows[i], cols[j]);
  }
  return taken;
}

/// Vectors of one size, as rows.
inline Mat as_rows(const std::vector<Vec>& rows, Index cols) {
  Mat mat(length(rows), cols);
  for (Index i = 0; i < mat.rows(); ++i) mat.row(i) = rows[i];
  return mat;
}

inline Mat stack_rows(const Mat& top, const Mat& bottom) {
  Mat both(top.rows() + bottom.rows(), top.cols());
  both.topRows(top.rows()) = top;
  both.bottomRows(bottom.rows()) = bottom;
  return both;
}

}  // namespace simkrig::detail
