#include "linalg/panels.hpp"

#include <algorithm>

namespace simkrig::detail {
namespace {

// 32 tiles of one panel are 16 kB, which stay in the first-level cache while other panels pass.
constexpr Index kDepthBlock = 32;

}  // namespace

Panels::Panels(Index rows, Index cols, Shape shape) : rows_(rows), cols_(cols), shape_(shape) {
  values_.reset(static_cast<double*>(::operator new[](sizeof(double) * size(), kAlignment)));
}

Panels::Panels(const View& values) : Panels(values.rows(), values.cols()) {
  set_zero();
  for (Index i = 0; i < rows_; ++i) {
    double* row = tile(i / kTile, 0) + i % kTile;
    for (Index j = 0; j < cols_; ++j) row[j * kTile] = values(i, j);
  }
}

Panels::Panels(const Panels& other) : Panels(other.rows_, other.cols_, other.shape_) {
  std::copy_n(other.values_.get(), size(), values_.get());
}

Index Panels::size() const {
  const Index panels = row_tiles();
  return kTileSize * (shape_ == Shape::full ? panels * col_tiles() : panels * (panels + 1) / 2);
}

void Panels::set_zero() { std::fill_n(values_.get(), size(), 0.0); }

Mat Panels::dense() const {
  Mat mat(rows_, cols_);
  for (Index j = 0; j < cols_; ++j) {
    for (Index i = 0; i < rows_; ++i) {
      mat(i, j) = shape_ == Shape::lower && j > i ? (*this)(j, i) : (*this)(i, j);
    }
  }
  return mat;
}

void add_product(Panels& c, const Panels& a, const Panels& b, double sign, Range rows, Range cols,
                 Range depth) {
  const auto multiply = simd::routines().add_product;
  for (Index block = depth.begin; block < depth.end; block += kDepthBlock) {
    const Index block_end = std::min(block + kDepthBlock, depth.end);
    for (Index j = cols.begin; j < cols.end; ++j) {
      for (Index i = rows.begin; i < rows.end; ++i) {
        if (j < c.stored(i).begin || j >= c.stored(i).end) continue;
        const Index begin = std::max({block, a.stored(i).begin, b.stored(j).begin});
        const Index end = std::min({block_end, a.stored(i).end, b.stored(j).end});
        if (begin >= end) continue;
        multiply(c.tile(i, j), a.tile(i, begin), b.tile(j, begin), (end - begin) * kTile, sign);
      }
    }
  }
}

void add_product(Panels& c, const Panels& a, const Panels& b, double sign, Workers& workers) {
  const double flops = static_cast<double>(c.rows()) * static_cast<double>(c.cols() * a.cols());
  workers.run_blocks(
      c.row_tiles(), panels_per_task(c.row_tiles()), flops, [&](Index first, Index count) {
        add_product(c, a, b, sign, {first, first + count}, {0, c.col_tiles()}, {0, a.col_tiles()});
      });
}

Mat product_with_transpose(const View& a, const View& b, Workers& workers) {
  Panels product(a.rows(), b.rows());
  product.set_zero();
  add_product(product, Panels(a), Panels(b), 1.0, workers);
  return product.dense();
}

Mat symmetric_product(const Panels& s, const Mat& v) {
  const simd::Routines& loops = simd::routines();
  const Mat factors = pad_rows(v);
  Mat product = Mat::Zero(factors.rows(), v.cols());
  for (Index i = 0; i < s.row_tiles(); ++i) {
    for (Index c = 0; c < v.cols(); ++c) {
      double row_sums[kTile];
      loops.multiply_panel(s.tile(i, 0), &factors(0, c), i + 1, row_sums);
      product.block<kTile, 1>(i * kTile, c) += Eigen::Matrix<double, kTile, 1>::Map(row_sums);
      loops.apply_transposed_tiles(s.tile(i, 0), i, &factors(i * kTile, c), &product(0, c));
    }
  }
  return product.topRows(v.rows());
}

Mat symmetric_block(const Panels& s, const Indices& members) {
  Mat block(length(members), length(members));
  for (Index a = 0; a < block.rows(); ++a) {
    for (Index b = 0; b <= a; ++b) block(a, b) = block(b, a) = s(members[a], members[b]);
  }
  return block;
}

Mat pad_rows(const Mat& mat) {
  Mat tall = Mat::Zero(padded(mat.rows()), mat.cols());
  tall.topRows(mat.rows()) = mat;
  return tall;
}

Index panels_per_task(Index panels) { return std::clamp<Index>(panels / 12, 2, 12); }

}  // namespace simkrig::detail
