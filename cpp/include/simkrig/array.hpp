// Arrays at the library's boundary. Eigen objects convert to and from them, but no Eigen type
// crosses the boundary: the host may use any Eigen version and any -march, or no Eigen at all.
#pragma once

#include <cstddef>
#include <type_traits>
#include <utility>
#include <vector>

namespace simkrig {

using Index = std::ptrdiff_t;
using Vector = std::vector<double>;

class View;

/// An owning, row-major matrix.
class Matrix {
 public:
  Matrix() = default;
  Matrix(Index rows, Index cols, double fill = 0.0)
      : rows_(rows), cols_(cols), values_(static_cast<std::size_t>(rows * cols), fill) {}
  explicit Matrix(const View& view);

  Index rows() const { return rows_; }
  Index cols() const { return cols_; }
  double* data() { return values_.data(); }
  const double* data() const { return values_.data(); }
  double& operator()(Index row, Index col) { return data()[row * cols_ + col]; }
  double operator()(Index row, Index col) const { return data()[row * cols_ + col]; }

 private:
  Index rows_ = 0;
  Index cols_ = 0;
  Vector values_;
};

/// A borrowed, strided matrix, read only during the call that it is passed to. A vector is one
/// column. Points are rows.
class View {
 public:
  View() = default;
  View(const double* data, Index rows, Index cols, Index row_stride, Index col_stride)
      : data_(data), rows_(rows), cols_(cols), row_stride_(row_stride), col_stride_(col_stride) {}
  /// Contiguous and row-major.
  View(const double* data, Index rows, Index cols) : View(data, rows, cols, cols, 1) {}
  View(const Vector& column) : View(column.data(), static_cast<Index>(column.size()), 1) {}
  View(const Matrix& matrix) : View(matrix.data(), matrix.rows(), matrix.cols()) {}
  /// Any Eigen matrix, array, map or block of doubles. Call `.eval()` on an expression.
  template <class Dense, class = decltype(std::declval<const Dense&>().rowStride())>
  View(const Dense& dense)
      : View(dense.data(), dense.rows(), dense.cols(), dense.rowStride(), dense.colStride()) {}

  Index rows() const { return rows_; }
  Index cols() const { return cols_; }
  bool empty() const { return rows_ == 0 || cols_ == 0; }
  double operator()(Index row, Index col = 0) const {
    return data_[row * row_stride_ + col * col_stride_];
  }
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
