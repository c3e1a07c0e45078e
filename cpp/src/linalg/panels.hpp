#pragma once

#include <memory>

#include "simd/routines.hpp"
#include "support/dense.hpp"
#include "support/workers.hpp"

namespace simkrig::detail {

using simd::kTile;
using simd::kTileSize;

constexpr Index tiles_for(Index size) { return (size + kTile - 1) / kTile; }
constexpr Index padded(Index size) { return tiles_for(size) * kTile; }

/// Tile numbers begin ≤ t < end.
struct Range {
  Index begin;
  Index end;
};

/// A matrix stored as panels of 8 rows, padded to whole tiles (see simd/routines.hpp). A triangle
/// keeps only its own tiles, so it takes half the memory. Products need no packing in this layout.
class Panels {
 public:
  enum class Shape { full, lower, upper };

  Panels() = default;
  /// The contents are left unset.
  Panels(Index rows, Index cols, Shape shape = Shape::full);
  /// Padded with zeros.
  explicit Panels(const View& values);
  Panels(const Panels& other);
  Panels(Panels&&) noexcept = default;
  Panels& operator=(const Panels& other) { return *this = Panels(other); }
  Panels& operator=(Panels&&) noexcept = default;
  ~Panels() = default;

  Index rows() const { return rows_; }
  Index cols() const { return cols_; }
  Index row_tiles() const { return tiles_for(rows_); }
  Index col_tiles() const { return tiles_for(cols_); }
  /// The tiles that a panel holds.
  Range stored(Index panel) const {
    return {shape_ == Shape::upper ? panel : 0, shape_ == Shape::lower ? panel + 1 : col_tiles()};
  }
  /// The panels that hold a tile of this column.
  Range holding(Index col) const {
    return {shape_ == Shape::lower ? col : 0, shape_ == Shape::upper ? col + 1 : row_tiles()};
  }

  double* tile(Index panel, Index col) { return values_ + offset(panel, col); }
  const double* tile(Index panel, Index col) const { return values_ + offset(panel, col); }
  double& operator()(Index i, Index j) { return tile(i / kTile, 0)[j * kTile + i % kTile]; }
  double operator()(Index i, Index j) const { return tile(i / kTile, 0)[j * kTile + i % kTile]; }

  void set_zero();
  /// A lower triangle is mirrored.
  Mat dense() const;

 private:
  Index offset(Index panel, Index col) const {
    const Index triangle = panel * (panel + 1) / 2;
    if (shape_ == Shape::lower) return (triangle + col) * kTileSize;
    return (panel * col_tiles() - (shape_ == Shape::upper ? triangle : 0) + col) * kTileSize;
  }
  Index size() const;

  Index rows_ = 0;
  Index cols_ = 0;
  Shape shape_ = Shape::full;
  std::unique_ptr<double[]> memory_;
  /// Where its first line of the cache begins.
  double* values_ = nullptr;
};

/// C += sign · A Bᵀ over the given tiles of C and tile columns of A and B, on one thread.
void add_product(Panels& c, const Panels& a, const Panels& b, double sign, Range rows, Range cols,
                 Range depth);
/// The same over everything.
void add_product(Panels& c, const Panels& a, const Panels& b, double sign, Workers& workers);
/// A Bᵀ.
Mat product_with_transpose(const View& a, const View& b, Workers& workers);
/// S V, for a symmetric S stored as its lower triangle.
Mat symmetric_product(const Panels& s, const Mat& v);
/// Some rows and the same columns of such an S, for ascending `members`.
Mat symmetric_block(const Panels& s, const Indices& members);
/// With zero rows added up to whole tiles.
Mat pad_rows(const Mat& mat);
/// Panels in one task: enough to reuse what is loaded, few enough to share among threads.
Index panels_per_task(Index panels);

}  // namespace simkrig::detail
