#include "linalg/cholesky.hpp"

#include <algorithm>
#include <cmath>

#include "linalg/decompositions.hpp"
#include "support/checks.hpp"
#include "support/random.hpp"

namespace simkrig::detail {
namespace {

constexpr Index kBlock = 12;  // tiles in a block of columns
constexpr int kPowerIterations = 3;

double cube(Index size) { return static_cast<double>(size * size) * static_cast<double>(size); }

// Sets the rows and columns past the matrix's end to those of the identity.
void pad_with_identity(Panels& lower) {
  const Index end = padded(lower.rows());
  for (Index i = lower.rows(); i < end; ++i) {
    for (Index j = 0; j < end; ++j) lower(i, j) = i == j ? 1.0 : 0.0;
    for (Index k = end - kTile; k < i; ++k) lower(k, i) = 0.0;
  }
}

}  // namespace

Cholesky::Cholesky(Index size)
    : lower_(size, size, Panels::Shape::lower), reciprocals_(padded(size)) {}

Index Cholesky::continue_from(const Cholesky& smaller) {
  const Index panels = smaller.size() / kTile;
  std::copy(smaller.lower_.tile(0, 0), smaller.lower_.tile(panels, 0), lower_.tile(0, 0));
  reciprocals_.head(panels * kTile) = smaller.reciprocals_.head(panels * kTile);
  return panels;
}

void Cholesky::solve_block(Panels& x, Range panels, Range cols) const {
  const simd::Routines& loops = simd::routines();
  for (Index j = cols.begin; j < cols.end; ++j) {
    add_product(x, x, lower_, -1.0, panels, {j, j + 1}, {cols.begin, j});
    for (Index i = panels.begin; i < panels.end; ++i) {
      if (j < x.stored(i).begin) continue;
      loops.solve_tile(x.tile(i, j), lower_.tile(j, j), reciprocals_.data() + j * kTile);
    }
  }
}

bool Cholesky::factor_diagonal_block(Range block, Index first_panel) {
  const simd::Routines& loops = simd::routines();
  for (Index j = block.begin; j < block.end; ++j) {
    const Index first = std::max(j, first_panel);
    add_product(lower_, lower_, lower_, -1.0, {first, block.end}, {j, j + 1}, {block.begin, j});
    double* reciprocals = reciprocals_.data() + j * kTile;
    if (j == first && !loops.factor_tile(lower_.tile(j, j), reciprocals)) return false;
    for (Index i = std::max(first, j + 1); i < block.end; ++i) {
      loops.solve_tile(lower_.tile(i, j), lower_.tile(j, j), reciprocals);
    }
  }
  return true;
}

bool Cholesky::factor(Workers& workers, Index first_panel) {
  pad_with_identity(lower_);
  const Index panels = lower_.row_tiles();
  // Runs a step on the panels from `first` down, at `depth` tile products for each of their tiles.
  const auto below = [&](Index first, Index depth, const auto& step) {
    const Index count = panels - std::max(first, first_panel);
    const auto flops = static_cast<double>(count * kBlock * depth * 2 * kTile * kTileSize);
    workers.run_blocks(count, panels_per_task(count), flops, [&](Index offset, Index size) {
      step(Range{panels - count + offset, panels - count + offset + size});
    });
  };
  for (Index begin = 0; begin < panels; begin += kBlock) {
    const Range block{begin, std::min(begin + kBlock, panels)};
    below(begin, begin,
          [&](Range rows) { add_product(lower_, lower_, lower_, -1.0, rows, block, {0, begin}); });
    if (!factor_diagonal_block(block, first_panel)) return false;
    below(block.end, kBlock / 2, [&](Range rows) { solve_block(lower_, rows, block); });
  }
  return true;
}

void Cholesky::factor_by_eigenvalues(double floor, Workers& workers) {
  const Spectrum spectrum = eigendecompose(lower_.dense());
  const double least = floor * spectrum.values.maxCoeff();
  const Mat root = spectrum.vectors * spectrum.values.cwiseMax(least).cwiseSqrt().asDiagonal();
  const Panels panels(root);
  lower_.set_zero();
  add_product(lower_, panels, panels, 1.0, workers);
  if (!factor(workers)) {
    fail("the covariance matrix has no positive eigenvalue; check the fixed parameters");
  }
}

double Cholesky::log_determinant() const {
  double product = 1;
  int exponents = 0;
  for (const double* four = reciprocals_.data(); four < reciprocals_.data() + reciprocals_.size();
       four += 4) {
    int exponent = 0;
    product = std::frexp(product * (four[0] * four[1]) * (four[2] * four[3]), &exponent);
    exponents += exponent;
  }
  return -2 * (std::log(product) + exponents * std::log(2.0));
}

double Cholesky::smallest_eigenvalue() const {
  Vec v = pad_rows(Random(0).normals(size(), 1));
  for (int iteration = 0; iteration < kPowerIterations; ++iteration) {
    v.normalize();
    solve_lower(v.data());
    solve_upper(v.data());
  }
  return 1 / v.norm();
}

double Cholesky::largest_eigenvalue() const {
  Vec v = pad_rows(Vec::LinSpaced(size(), 1, 2));
  for (int iteration = 0; iteration < kPowerIterations; ++iteration) {
    v.normalize();
    v = colour(colour_transposed(v));
  }
  return v.norm();
}

void Cholesky::solve_lower(double* v) const {
  simd::routines().solve_lower(lower_.tile(0, 0), reciprocals_.data(), lower_.row_tiles(), v);
}

void Cholesky::solve_upper(double* v) const {
  simd::routines().solve_upper(lower_.tile(0, 0), reciprocals_.data(), lower_.row_tiles(), v);
}

Mat Cholesky::whiten(Mat b) const {
  if (b.cols() < kTile / 2) {
    for (Index c = 0; c < b.cols(); ++c) solve_lower(&b(0, c));
    return b;
  }
  Panels rows(View(b.transpose()));
  whiten_rows(rows, {0, rows.row_tiles()});
  return rows.dense().transpose();
}

Mat Cholesky::solve_upper(Mat b) const {
  for (Index c = 0; c < b.cols(); ++c) solve_upper(&b(0, c));
  return b;
}

Mat Cholesky::colour(const Mat& z) const {
  Mat product(z.rows(), z.cols());
  for (Index c = 0; c < z.cols(); ++c) {
    for (Index i = 0; i < lower_.row_tiles(); ++i) {
      simd::routines().multiply_panel(lower_.tile(i, 0), &z(0, c), i + 1, &product(i * kTile, c));
    }
  }
  return product;
}

Mat Cholesky::colour_transposed(const Mat& z) const {
  Mat product = Mat::Zero(z.rows(), z.cols());
  for (Index c = 0; c < z.cols(); ++c) {
    for (Index i = 0; i < lower_.row_tiles(); ++i) {
      simd::routines().apply_transposed_tiles(lower_.tile(i, 0), i + 1, &z(i * kTile, c),
                                              &product(0, c));
    }
  }
  return product;
}

void Cholesky::whiten_rows(Panels& x, Range panels) const {
  const Index first = x.stored(panels.begin).begin;
  for (Index begin = first; begin < x.col_tiles(); begin += kBlock) {
    const Range block{begin, std::min(begin + kBlock, x.col_tiles())};
    add_product(x, x, lower_, -1.0, panels, block, {first, begin});
    solve_block(x, panels, block);
  }
}

void Cholesky::invert(Panels& inverse, Panels& scratch, Workers& workers) const {
  if (inverse.rows() != size()) inverse = Panels(size(), size(), Panels::Shape::lower);
  if (scratch.rows() != size()) scratch = Panels(size(), size(), Panels::Shape::upper);
  const Index panels = lower_.row_tiles();
  const Index block = panels_per_task(panels);
  // The rows of I L⁻ᵀ start at the diagonal, which makes each half n³/3.
  workers.run_blocks(panels, block, cube(size()) / 3, [&](Index first, Index count) {
    for (Index i = first; i < first + count; ++i) {
      std::fill(scratch.tile(i, i), scratch.tile(i, panels), 0.0);
      for (Index r = 0; r < kTile; ++r) scratch.tile(i, i)[r * (kTile + 1)] = 1.0;
    }
    whiten_rows(scratch, {first, first + count});
  });
  workers.run_blocks(panels, block, cube(size()) / 3, [&](Index first, Index count) {
    const Index end = first + count;
    std::fill(inverse.tile(first, 0), inverse.tile(end - 1, end), 0.0);
    add_product(inverse, scratch, scratch, 1.0, {first, end}, {0, end}, {first, panels});
  });
  for (Index i = size(); i < padded(size()); ++i) inverse(i, i) = 0.0;
}

}  // namespace simkrig::detail
