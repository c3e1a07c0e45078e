#include "linalg/panels.hpp"

#include <algorithm>
#include <cstdint>

#ifdef __linux__
#include <sys/mman.h>
#endif

namespace simkrig::detail {
namespace {

// 32 tiles of one panel are 16 kB, which stay in the first-level cache while other panels pass.
constexpr Index kDepthBlock = 32;

constexpr std::size_t kCacheLine = 64;
constexpr std::size_t kLargePage = std::size_t{2} * 1024 * 1024;
constexpr std::size_t kBytesForLargePages = 2 * kLargePage;

Range overlap(Range one, Range other) {
  return {std::max(one.begin, other.begin), std::min(one.end, other.end)};
}

/// The bytes up to the next multiple of `unit`.
std::size_t to_boundary(const void* place, std::size_t unit) {
  return (unit - reinterpret_cast<std::uintptr_t>(place) % unit) % unit;
}

/// Faults on small pages can take a tenth of a likelihood's time. A refusal does no harm.
void ask_for_large_pages([[maybe_unused]] double* values, [[maybe_unused]] std::size_t bytes) {
#ifdef MADV_HUGEPAGE
  const std::size_t skipped = to_boundary(values, kLargePage);
  ::madvise(reinterpret_cast<char*>(values) + skipped, (bytes - skipped) / kLargePage * kLargePage,
            MADV_HUGEPAGE);
#endif
}

}  // namespace

Panels::Panels(Index rows, Index cols, Shape shape) : rows_(rows), cols_(cols), shape_(shape) {
  // An aligned `new` passes by the allocator's quick lists, and small fits make many of these.
  const std::size_t bytes = sizeof(double) * size();
  memory_.reset(new double[size() + kCacheLine / sizeof(double)]);
  values_ = memory_.get() + to_boundary(memory_.get(), kCacheLine) / sizeof(double);
  if (bytes >= kBytesForLargePages) ask_for_large_pages(values_, bytes);
}

Panels::Panels(const View& values) : Panels(values.rows(), values.cols()) {
  set_zero();
  for (Index i = 0; i < rows_; ++i) {
    double* row = tile(i / kTile, 0) + i % kTile;
    for (Index j = 0; j < cols_; ++j) row[j * kTile] = values(i, j);
  }
}

Panels::Panels(const Panels& other) : Panels(other.rows_, other.cols_, other.shape_) {
  std::copy_n(other.values_, size(), values_);
}

Index Panels::size() const {
  const Index panels = row_tiles();
  return kTileSize * (shape_ == Shape::full ? panels * col_tiles() : panels * (panels + 1) / 2);
}

void Panels::set_zero() { std::fill_n(values_, size(), 0.0); }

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
  const simd::Routines& loops = simd::routines();
  for (Index block = depth.begin; block < depth.end; block += kDepthBlock) {
    for (Index j = cols.begin; j < cols.end; ++j) {
      const Range of_b = overlap({block, std::min(block + kDepthBlock, depth.end)}, b.stored(j));
      const Range held = overlap(rows, c.holding(j));
      for (Index i = held.begin; i < held.end; ++i) {
        const auto [begin, end] = overlap(of_b, a.stored(i));
        if (begin >= end) continue;
        const Range next = overlap(of_b, a.stored(i + 1));
        if (i + 1 < held.end && next.begin == begin && next.end == end) {
          loops.add_two_products(c.tile(i, j), c.tile(i + 1, j), a.tile(i, begin),
                                 a.tile(i + 1, begin), b.tile(j, begin), (end - begin) * kTile,
                                 sign);
          ++i;
        } else {
          loops.add_product(c.tile(i, j), a.tile(i, begin), b.tile(j, begin), (end - begin) * kTile,
                            sign);
        }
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

Index panels_per_task(Index panels) { return 2 * std::clamp<Index>(panels / 24, 1, 6); }

}  // namespace simkrig::detail
