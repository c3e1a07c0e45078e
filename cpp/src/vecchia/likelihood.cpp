#include "vecchia/likelihood.hpp"

#include <algorithm>
#include <atomic>
#include <cmath>

#include "likelihood/objective.hpp"

namespace simkrig::detail {
namespace {

constexpr Index kPredecessors = 6 * kTile - 1;
constexpr Index kBlockTerms = 64;

}  // namespace

VecchiaLikelihood::VecchiaLikelihood(const Layers& layers, CovariancePtr prototype, bool profiled,
                                     Index most_terms, Workers& workers)
    : data_(layers.rest),
      prototype_(std::move(prototype)),
      slices_(*prototype_, 1),
      profiled_(profiled),
      workers_(workers),
      terms_(std::min(most_terms, data_.size() - layers.anchors)),
      errors_(terms_.size()),
      log_variances_(terms_.size()) {
  const Indices& rank = layers.rank;
  Indices later;
  for (Index o = 0; o < data_.size(); ++o) {
    if (rank[o] >= layers.anchors) later.push_back(o);
  }
  const NeighbourTree tree = scaled_tree(data_, *prototype_);
  const Index count = length(terms_);
  workers.run_blocks(
      count, kBlockTerms, 1e6 * static_cast<double>(count), [&](Index first, Index size) {
        for (Index t = first; t < first + size; ++t) {
          const Index own = later[t * length(later) / count];
          terms_[t] = tree.nearest(&data_.sites(0, own), kPredecessors,
                                   [&](Index other) { return rank[other] < rank[own]; });
          terms_[t].push_back(own);
          terms_[t].shrink_to_fit();
        }
      });
}

template <class Body>
bool VecchiaLikelihood::for_each_term(double flops_a_term, const Body& body) {
  std::atomic<bool> is_definite{true};
  const Index count = length(terms_);
  workers_.run_blocks(count, kBlockTerms, flops_a_term * static_cast<double>(count),
                      [&](Index first, Index size) {
                        Workers serial(workers_.nested());
                        Neighbourhood near;
                        for (Index t = first; t < first + size; ++t) {
                          if (near.factor(data_, terms_[t], hyperparameters_, serial)) {
                            body(first / kBlockTerms, t, near);
                          } else {
                            is_definite = false;
                          }
                        }
                      });
  return is_definite;
}

double VecchiaLikelihood::value(const Vec& packed) {
  hyperparameters_ = Hyperparameters::unpack(*prototype_, packed);
  const bool is_definite = for_each_term(2e5, [&](Index, Index t, const Neighbourhood& near) {
    const Index last = near.data.size() - 1;
    errors_[t] = near.white[last];
    log_variances_[t] = 2 * std::log(near.cholesky.lower()(last, last));
  });
  if (!is_definite) return HUGE_VAL;
  const auto count = static_cast<double>(errors_.size());
  variance_ = profiled_ ? profiled_variance(errors_, count)(0, 0) : hyperparameters_.variance;
  return negative_log_likelihood(errors_, Mat::Constant(1, 1, variance_), log_variances_.sum(),
                                 count);
}

// A column L⁻¹ ∂C w for each parameter, where w is the last row of L⁻¹.
Mat VecchiaLikelihood::whitened_derivatives(const Neighbourhood& near) const {
  const simd::Routines& loops = simd::routines();
  const Panels& sites = near.data.panels;
  const Index size = near.data.size();
  const Index count = slices_.covariance.size;
  const Index at_variance = slices_.log_variance[0];
  Vec w = Vec::Unit(padded(size), size - 1);
  near.cholesky.solve_upper(w.data());
  Mat sums = Mat::Zero(count * kTile, sites.row_tiles());
  Mat tiles(kTileSize, count);
  double value[kTileSize];
  for (Index i = 0; i < sites.row_tiles(); ++i) {
    for (Index j = 0; j <= i; ++j) {
      hyperparameters_.covariance->differentiate(sites.tile(i, 0), sites.tile(j, 0), value,
                                                 tiles.data());
      loops.apply_tiles(tiles.data(), count, &w[j * kTile], &sums(0, i));
      if (j < i) loops.apply_transposed_tiles(tiles.data(), count, &w[i * kTile], &sums(0, j));
    }
  }
  Mat applied = Mat::Zero(w.size(), slices_.all.size);
  for (Index i = 0; i < size; ++i) {
    for (Index p = 0; p < count; ++p) applied(i, p) = sums(p * kTile + i % kTile, i / kTile);
    applied(i, at_variance) = -w[i] * near.data.noise[i] / hyperparameters_.variance;
  }
  Mat white = near.cholesky.whiten(applied);
  white(size - 1, at_variance) += 1;  // the variance multiplies all of C but the known noise
  return white;
}

// Guinness (2021): with u such a column, z the whitened residuals and m the last row, a factor has
// slope ½uₘ(1 + zₘ²/σ²) − zₘ zᵀu/σ², and information uᵀu − ½uₘ².
Slope VecchiaLikelihood::slope() {
  const Index at_variance = slices_.log_variance[0];
  const Index size = slices_.all.size;
  const Slope zero{Vec::Zero(size), Mat::Zero(size, size)};
  std::vector<Slope> blocks((terms_.size() + kBlockTerms - 1) / kBlockTerms, zero);
  for_each_term(1e6, [&](Index block, Index t, const Neighbourhood& near) {
    const Mat u = whitened_derivatives(near);
    const Vec last = u.row(near.data.size() - 1);
    const double z = errors_[t];
    blocks[block].gradient +=
        (1 + z * z / variance_) / 2 * last - z / variance_ * (u.transpose() * near.white);
    blocks[block].curvature += u.transpose().lazyProduct(u) - 0.5 * last * last.transpose();
  });
  Slope total = zero;
  for (const Slope& block : blocks) {
    total.gradient += block.gradient;
    total.curvature += block.curvature;
  }
  if (profiled_) {
    const Vec shared = total.curvature.col(at_variance);
    total.curvature -= shared * shared.transpose() / shared[at_variance];
  }
  total.resolution = 10 * kEpsilon * (-log_variances_).array().exp().matrix().norm();
  return total;
}

}  // namespace simkrig::detail
