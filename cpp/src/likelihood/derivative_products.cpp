#include "likelihood/derivative_products.hpp"

#include <algorithm>

#include "covariance/stationary.hpp"

namespace simkrig::detail {
namespace {

/// Each has its own sums, which are added in order, so the result cannot depend on the threads.
Index tasks_for(Index panels) {
  Index tasks = panels < 6 ? 1 : 2;
  while (tasks < 16 && panels >= 8 * tasks) tasks *= 2;
  return tasks;
}

/// Runs body(panel) for one task's panels, which are dealt back and forth to even the work.
template <class Body>
void for_each_panel(Index panels, Index task, Index tasks, const Body& body) {
  for (Index round = 0; round * tasks < panels; ++round) {
    const Index panel = panels - 1 - round * tasks - (round % 2 == 0 ? task : tasks - 1 - task);
    if (panel >= 0) body(panel);
  }
}

}  // namespace

/// For any covariance, through its tiles of derivatives.
class DerivativeProducts::TileByTile {
 public:
  TileByTile(const Dataset& data, const Hyperparameters& hyperparameters, const Mat& right,
             const Motions& motions, Index count)
      : data_(data),
        hyperparameters_(hyperparameters),
        right_(right),
        motions_(motions),
        count_(count),
        panels_(data.panels.row_tiles()),
        sums_(Mat::Zero(count * kTile, right.cols() * panels_ + 2)),
        derivatives_(kTileSize, count) {}

  void add(Index i, const Panels& weights) {
    const simd::Routines& loops = simd::routines();
    double value[kTileSize];
    for (Index j = 0; j <= i; ++j) {
      double* tiles = derivatives_.data();
      hyperparameters_.covariance->differentiate(data_.panels.tile(i, 0), data_.panels.tile(j, 0),
                                                 value, tiles);
      if (!motions_.inputs.empty()) add_moved_tiles(i, j, value);
      for (Index r = 0; i == j && r < kTile; ++r) {
        derivatives_.row(r * (kTile + 1)) *= 1 + hyperparameters_.jitter;
      }
      loops.weigh_tiles(tiles, count_, weights.tile(i, j), column(sums_.cols() - (i == j ? 2 : 1)));
      for (Index c = 0; c < right_.cols(); ++c) {
        loops.apply_tiles(tiles, count_, &right_(j * kTile, c), column(c * panels_ + i));
        if (i == j) continue;
        loops.apply_transposed_tiles(tiles, count_, &right_(i * kTile, c), column(c * panels_ + j));
      }
    }
  }

  void write(Sums& out) {
    for (Index p = 0; p < count_; ++p) {
      const auto own = [&](Index c) { return Vec::Map(column(c) + p * kTile, kTile); };
      out.traces.col(p) = 0.5 * own(sums_.cols() - 2) + own(sums_.cols() - 1);
      for (Index c = 0; c < right_.cols(); ++c) {
        for (Index i = 0; i < panels_; ++i) {
          std::copy_n(own(c * panels_ + i).data(), kTile, &out.applied[c](i * kTile, p));
        }
      }
    }
  }

 private:
  double* column(Index c) { return sums_.data() + c * sums_.rows(); }

  // A kernel sees θⱼ|hⱼ|^p, so ∂k/∂hⱼ is p/hⱼ times ∂k/∂ln θⱼ. But a slope along j has a further
  // factor of √θⱼ.
  void add_moved_tiles(Index panel, Index other, const double* value) {
    const Stationary& kernel = sole_kernel(*hyperparameters_.covariance);
    const double* rows = data_.panels.tile(panel, 0);
    const double* columns = data_.panels.tile(other, 0);
    const Index last = data_.inputs() * kTile;
    double by_distance[kTileSize];
    for (Index m = 0; m < length(motions_.inputs); ++m) {
      const Index j = motions_.inputs[m];
      const double* by_theta = &derivatives_(0, kernel.slices().log_theta[j]);
      if (data_.has_slopes) {
        const auto half = [j](double code) { return code == static_cast<double>(1 + j) ? 0.5 : 0; };
        for (Index at = 0; at < kTileSize; ++at) {
          const double share = half(rows[last + at % kTile]) + half(columns[last + at / kTile]);
          by_distance[at] = by_theta[at] - share * value[at];
        }
        by_theta = by_distance;
      }
      simd::routines().scale_by_secants(
          by_theta, kernel.traits().has_powers() ? kernel.power()[j] : 2, rows + j * kTile,
          columns + j * kTile, &motions_.of_sites(panel * kTile, m),
          &motions_.of_sites(other * kTile, m), &derivatives_(0, kernel.slices().all.size + m));
    }
  }

  const Dataset& data_;
  const Hyperparameters& hyperparameters_;
  const Mat& right_;
  const Motions& motions_;
  Index count_;
  Index panels_;
  /// Row 8j + r of column c·panels + i: row r of panel i of ∂ⱼC times column c of `right`. Two more
  /// columns gather the traces, on and below the diagonal.
  Mat sums_;
  Mat derivatives_;
};

void DerivativeProducts::compute(const Dataset& data, const Hyperparameters& hyperparameters,
                                 const KernelMatrix& kernel, const Panels& weights,
                                 const Mat& right, const Motions& motions, Workers& workers) {
  const PackedSlices slices(*hyperparameters.covariance, data.n_outputs);
  const Index own_count = slices.covariance.size;
  const Index moves = length(motions.inputs);
  const Index count = own_count + moves;
  const Index panels = data.panels.row_tiles();
  const bool is_prepared = kernel.is_prepared() && right.cols() == 1;

  std::vector<simd::Shift> shifts;
  if (is_prepared) {
    shifts = kernel.shifts();
    rates_.resize(right.rows(), moves);
    for (Index m = 0; m < moves; ++m) {
      rates_.col(m) = kernel.shift_factor(motions.inputs[m]) * motions.of_sites.col(m);
      shifts.push_back({motions.inputs[m], &rates_(0, m)});
    }
  }
  const Index tasks = tasks_for(panels);
  sums_.resize(tasks);
  const auto flops = static_cast<double>(data.size() * data.size() * (30 + 12 * count));
  workers.run(tasks, flops, [&](Index task) {
    Sums& own = sums_[task];
    own.applied.resize(right.cols());
    for (Mat& each : own.applied) each.setZero(right.rows(), count);
    own.traces.setZero(kTile, count);
    if (!is_prepared) {
      TileByTile tiles(data, hyperparameters, right, motions, count);
      for_each_panel(panels, task, tasks, [&](Index i) { tiles.add(i, weights); });
      return tiles.write(own);
    }
    if (own.scratch.rows() == 0) own.scratch = Panels(kTile, kTile * data.inputs());
    const simd::DerivativeSums sums{shifts.data(),         length(shifts),        right.data(),
                                    right.rows(),          own.applied[0].data(), own.traces.data(),
                                    own.scratch.tile(0, 0)};
    for_each_panel(panels, task, tasks, [&](Index i) { kernel.pull(i, weights.tile(i, 0), sums); });
  });

  const Index total = slices.all.size + std::max(moves, motions.of_output.cols());
  traces.setZero(total);
  applied.resize(right.cols());
  for (Mat& each : applied) each.setZero(right.rows(), total);
  // A prepared kernel puts log w after the motions.
  const Index before_moves = is_prepared ? data.inputs() : own_count;
  for (Index p = 0; p < count; ++p) {
    Index at = p;
    if (p >= before_moves)
      at = p < before_moves + moves ? slices.all.size + p - before_moves : p - moves;
    for (const Sums& own : sums_) {
      traces[at] += 2 * own.traces.col(p).sum();
      for (Index c = 0; c < right.cols(); ++c) {
        Vec::Map(&applied[c](0, at), data.size()) += Vec::Map(&own.applied[c](0, p), data.size());
      }
    }
  }
}

}  // namespace simkrig::detail
