// Arrays at the library's boundary: data go in as a `View` and come out as a `Vector` or a
// `Matrix`. Eigen objects convert to and from them, but no Eigen type crosses the boundary: the
// host may use any Eigen version and any -march, or no Eigen at all.
//
// Indices count from 0. Nothing in this header checks an index or a size.
#pragma once

#include <cstddef>
#include <type_traits>
#include <utility>
#include <vector>

namespace simkrig {

/// A size or a position. It is signed.
using Index = std::ptrdiff_t;
/// An owning list of numbers. As an argument it is one column: n values, or n points of one input.
using Vector = std::vector<double>;

class View;

/// An owning, row-major matrix. A copy has its own entries.
class Matrix {
 public:
  /// 0 × 0.
  Matrix() = default;
  /// Every entry is `fill`. Neither size may be negative.
  Matrix(Index rows, Index cols, double fill = 0.0)
      : rows_(rows), cols_(cols), values_(static_cast<std::size_t>(rows * cols), fill) {}
  /// Copies the entries that `view` refers to.
  explicit Matrix(const View& view);

  Index rows() const { return rows_; }
  Index cols() const { return cols_; }
  /// The rows one after another. Valid until the matrix is assigned to or destroyed.
  double* data() { return values_.data(); }
  const double* data() const { return values_.data(); }
  /// The entry at `data()[row * cols() + col]`.
  double& operator()(Index row, Index col) { return data()[row * cols_ + col]; }
  double operator()(Index row, Index col) const { return data()[row * cols_ + col]; }

 private:
  Index rows_ = 0;
  Index cols_ = 0;
  Vector values_;
};

/// A borrowed, strided matrix. Points are rows, and a vector is one column, so a single point of d
/// inputs is `View(pointer, 1, d)`.
///
/// The library reads a view only during the call that it is passed to, and copies what it keeps. A
/// view that you store must not outlive its data, so do not store one of a temporary.
class View {
 public:
  /// 0 × 0, which is how an optional argument is left out.
  View() = default;
  /// Entry (i, j) is `data[i * row_stride + j * col_stride]`. Strides count doubles, not bytes:
  /// column-major data have strides 1 and `rows`.
  View(const double* data, Index rows, Index cols, Index row_stride, Index col_stride)
      : data_(data), rows_(rows), cols_(cols), row_stride_(row_stride), col_stride_(col_stride) {}
  /// Contiguous and row-major.
  View(const double* data, Index rows, Index cols) : View(data, rows, cols, cols, 1) {}
  /// One column.
  View(const Vector& column) : View(column.data(), static_cast<Index>(column.size()), 1) {}
  View(const Matrix& matrix) : View(matrix.data(), matrix.rows(), matrix.cols()) {}
  /// Any Eigen matrix, array, map or block of doubles. Call `.eval()` on an expression.
  template <class Dense, class = decltype(std::declval<const Dense&>().rowStride())>
  View(const Dense& dense)
      : View(dense.data(), dense.rows(), dense.cols(), dense.rowStride(), dense.colStride()) {}

  Index rows() const { return rows_; }
  Index cols() const { return cols_; }
  /// Whether there are no entries.
  bool empty() const { return rows_ == 0 || cols_ == 0; }
  double operator()(Index row, Index col = 0) const {
    return data_[row * row_stride_ + col * col_stride_];
  }
  /// Rows `first` to `first + count − 1`, borrowed from the same data.
  View middle_rows(Index first, Index count) const {
    return {data_ + first * row_stride_, count, cols_, row_stride_, col_stride_};
  }

 private:
  const double* data_ = nullptr;
  Index rows_ = 0;
  Index cols_ = 0;
  Index row_stride_ = 0;
  Index col_stride_ = 0;
};

inline Matrix::Matrix(const View& view) : Matrix(view.rows(), view.cols()) {
  for (Index i = 0; i < rows_; ++i) {
    for (Index j = 0; j < cols_; ++j) (*this)(i, j) = view(i, j);
  }
}

/// Copies a result into an Eigen type: `auto mean = copy_as<Eigen::VectorXd>(model.predict(x));`
/// Any type with `resize(rows, cols)` and a writable `operator()(row, col)` will do.
template <class Dense>
Dense copy_as(const View& view) {
  Dense dense;
  dense.resize(view.rows(), view.cols());
  for (Index i = 0; i < view.rows(); ++i) {
    for (Index j = 0; j < view.cols(); ++j) dense(i, j) = view(i, j);
  }
  return dense;
}

}  // namespace simkrig
