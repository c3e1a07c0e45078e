#include "support/dense.hpp"

#include <algorithm>

namespace simkrig::detail {
namespace {

// A product with fewer rows, columns or terms than this is not worth packing.
constexpr Index kLeastPacked = 4;

/// Writes A v, where the entries of v lie `step` apart.
void multiply_vector(const Strided& a, const double* v, Index step, double* product) {
  if (a.across == 1 && a.down != 1 && step == 1) {
    for (Index i = 0; i < a.rows; ++i) {
      product[i] = Vec::Map(a.data + i * a.down, a.cols).dot(Vec::Map(v, a.cols));
    }
    return;
  }
  std::fill_n(product, a.rows, 0.0);
  for (Index k = 0; k < a.cols; ++k) {
    const double* column = a.data + k * a.across;
    const double factor = v[k * step];
    if (a.down == 1) {
      Vec::Map(product, a.rows) += factor * Vec::Map(column, a.rows);
    } else {
      for (Index i = 0; i < a.rows; ++i) product[i] += factor * column[i * a.down];
    }
  }
}

Mat copy_of(const Strided& a) { return to_mat({a.data, a.rows, a.cols, a.down, a.across}); }

}  // namespace

void multiply(const Strided& a, const Strided& b, double* product) {
  if (a.rows == 0) return;
  if (a.rows == 1) return multiply_vector(b.transposed(), a.data, a.across, product);
  if (std::min({a.rows, a.cols, b.cols}) >= kLeastPacked) {
    Mat::Map(product, a.rows, b.cols).noalias() = copy_of(a).operator*(copy_of(b));
    return;
  }
  for (Index j = 0; j < b.cols; ++j) {
    multiply_vector(a, b.data + j * b.across, b.down, product + j * a.rows);
  }
}

}  // namespace simkrig::detail
