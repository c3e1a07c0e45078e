#include "linalg/sampling.hpp"

#include <algorithm>
#include <cmath>

#include "linalg/panels.hpp"
#include "support/checks.hpp"
#include "support/random.hpp"

namespace simkrig::detail {
namespace {

constexpr Index kPendingTiles = 8;  // of columns, before they are subtracted from the rest together
// Symmetric designs have equal pivots. Were rounding to pick one, it would decide a seed's draws.
constexpr double kTiedShare = 1 - 1e-6;

/// R Rᵀ = S, in the first `rank` columns of `columns`; the rest of their last tile is zero.
struct Root {
  Panels columns;
  Index rank;
};

/// Column `pivot` of S − R Rᵀ, for these tile columns of R.
Vec remaining_column(const Panels& s, const Panels& r, Range tiles, Index pivot) {
  Vec row((tiles.end - tiles.begin) * kTile);
  for (Index k = 0; k < row.size(); ++k) row[k] = r(pivot, tiles.begin * kTile + k);
  Vec column(padded(s.rows()));
  for (Index i = 0; i < r.row_tiles(); ++i) {
    simd::routines().multiply_panel(r.tile(i, tiles.begin), row.data(), tiles.end - tiles.begin,
                                    &column[i * kTile]);
  }
  for (Index i = 0; i < s.rows(); ++i) {
    column[i] = s(std::max(i, pivot), std::min(i, pivot)) - column[i];
  }
  return column.head(s.rows());
}

// Cholesky on the largest remaining pivot. It stops at the numerical rank, and a row whose variance
// is zero gets no noise at all.
Root semidefinite_root(const Mat& symmetric, Workers& workers) {
  const Index n = symmetric.rows();
  const Index panels = tiles_for(n);
  Panels rest(n, n, Panels::Shape::lower);
  rest.set_zero();
  for (Index i = 0; i < n; ++i) {
    for (Index j = 0; j <= i; ++j) rest(i, j) = symmetric(j, i);
  }
  Panels root(n, n);
  Vec remaining = symmetric.diagonal();
  const Vec negligible = remaining * (16 * static_cast<double>(n) * kEpsilon);
  Range pending{0, 0};
  Index rank = 0;
  for (; rank < n; ++rank) {
    workers.poll();
    remaining = (remaining.array() > negligible.array()).select(remaining, 0.0);
    const double largest = remaining.maxCoeff();
    if (!(largest > 0)) break;
    Index pivot = 0;
    while (remaining[pivot] < kTiedShare * largest) ++pivot;
    if (rank == (pending.begin + kPendingTiles) * kTile) {
      const auto flops = static_cast<double>(n * n * kPendingTiles * kTile);
      workers.run_blocks(panels, panels_per_task(panels), flops, [&](Index first, Index count) {
        add_product(rest, root, root, -1.0, {first, first + count}, {0, first + count}, pending);
      });
      pending.begin = pending.end;
    }
    if (rank == pending.end * kTile) {
      for (Index i = 0; i < panels; ++i) std::fill_n(root.tile(i, pending.end), kTileSize, 0.0);
      ++pending.end;
    }
    const Vec column = remaining_column(rest, root, pending, pivot) / std::sqrt(remaining[pivot]);
    for (Index i = 0; i < n; ++i) {
      // A covariance cannot exceed the product of the two deviations, though rounding can make it.
      const double limit = std::sqrt(remaining[i]);
      root(i, rank) = std::clamp(column[i], -limit, limit);
      remaining[i] -= root(i, rank) * root(i, rank);
    }
    remaining[pivot] = 0;
  }
  return {std::move(root), rank};
}

}  // namespace

Mat draw_normal(const Vec& mean, const Mat& covariance, Index count, std::uint64_t seed,
                Workers& workers) {
  if (count < 1) fail("n_samples must be at least 1, not ", count);
  check_result_size(mean.size(), count);
  const Root root = semidefinite_root(covariance, workers);
  Mat normals(count, root.rank);
  for (Index s = 0; s < count; ++s) normals.row(s) = Random(seed, s).normals(1, root.rank);
  Panels draws(mean.size(), count);
  draws.set_zero();
  add_product(draws, root.columns, Panels(normals), 1.0, workers);
  return draws.dense().colwise() + mean;
}

}  // namespace simkrig::detail
