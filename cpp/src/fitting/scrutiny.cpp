#include "fitting/scrutiny.hpp"

#include <algorithm>
#include <cmath>

#include "process/folds.hpp"
#include "support/statistics.hpp"

namespace simkrig::detail {
namespace {

// Outputs printed to three digits are missed by less than this, and are best left smoothed.
constexpr double kLargestMiss = 2e-3;
// Even with no run nearby, a sound model's deviation is about the spread.
constexpr double kLargestSwing = 2;
constexpr Index kSwingProbes = 2 * kTile;

}  // namespace

bool Excesses::misses_runs() const { return miss > kLargestMiss; }
bool Excesses::swings() const { return swing > kLargestSwing; }

Excesses measure_excesses(const Dataset& data, const Hyperparameters& hyperparameters,
                          const System& system) {
  const Indices values = data.values();
  const auto size = static_cast<double>(length(values) * data.y.cols());
  // A known mean or a custom trend can leave y far from zero.
  const double spread = std::max(take_rows(data.y, values).norm() / std::sqrt(size), 1.0);
  Excesses found{hyperparameters.jitter * take_rows(system.alpha, values).norm() / std::sqrt(size) /
                 spread};
  if (values.size() < 2 || (data.n_outputs > 1 && !data.has_slopes)) return found;
  const Panels probes(
      midpoints(take_rows(data.sites.transpose(), values), kSwingProbes, data.numbers));
  Panels cross = cross_covariance(*hyperparameters.covariance, probes, data.panels);
  system.cholesky.whiten_rows(cross, {0, cross.row_tiles()});
  const double left = 1 - cross.dense().squaredNorm() / kSwingProbes;
  found.swing = std::sqrt(std::max(left, 0.0) * hyperparameters.variance) / spread;
  return found;
}

Layout layout_of(const Dataset& data) {
  Indices levels = sequence(data.inputs());
  levels.erase(levels.begin(), levels.begin() + data.numbers);
  return Layout::of(data.sites.topRows(data.inputs()).transpose(), levels);
}

Scrutiny::Scrutiny(const Dataset& data, const SearchPlan& plan, const Vec& packed, Workers& workers)
    : data_(data), hyperparameters_(Hyperparameters::unpack(*plan.covariance, packed)) {
  hyperparameters_.jitter = base_jitter(data.size());
  is_factored_ = system_.factor_with_jitter(data, hyperparameters_, workers);
  if (is_factored_ && plan.profiled) {
    const double freedom = degrees_of_freedom(data, plan.objective);
    hyperparameters_.variance = profiled_variance(system_.residual, freedom).diagonal().mean();
  }
}

bool Scrutiny::has_run_away() const {
  return !is_factored_ || measure_excesses(data_, hyperparameters_, system_).has_run_away();
}

double Scrutiny::held_out_error(const Layout& layout, Workers& workers,
                                const Problem* problem) const {
  if (!is_factored_) return HUGE_VAL;
  const Panels precision = system_.precision(workers);
  const bool has_units = problem != nullptr && data_.y.cols() == 1;
  const TransformPtr warp = has_units ? problem->runs().warp(0) : nullptr;
  const double spread = has_units ? problem->scale(0) : 1;  // keeps the squares in range
  const auto mean_square = [&](const Grouping& grouping) {
    const Indices fold = grouping.folds(grouping.count);
    double total = 0;
    Index count = 0;
    for (const Indices& members : group_by(fold)) {
      workers.poll();
      const Mat basis = take_rows(data_.basis, members);
      if (fold[members.front()] == kNeverLeftOut || carries_trend(basis)) continue;
      Mat errors = invert_fold(precision, members, basis) * take_rows(system_.alpha, members);
      for (Index m = 0; m < errors.rows() && warp; ++m) {
        const double z = problem->shift(0) + problem->scale(0) * data_.y(members[m], 0);
        errors(m, 0) = warp->inverse(z - warp->run_offset()) -
                       warp->inverse(z - problem->scale(0) * errors(m, 0));
        errors(m, 0) /= spread;
      }
      for (Index m = 0; m < errors.rows(); ++m) {
        if (data_.direction(members[m]) >= 0) continue;
        total += errors.row(m).squaredNorm();
        ++count;
      }
    }
    return total / static_cast<double>(std::max<Index>(count, 1));
  };
  const bool has_sweeps = layout.design == Layout::Design::sweeps;
  double square = mean_square(layout.wholes) * (has_sweeps ? 1 : kShareOfLevelError);
  for (const Grouping& input : layout.levels) square += kShareOfLevelError * mean_square(input);
  return std::isfinite(square) ? spread * std::sqrt(square) : HUGE_VAL;
}

}  // namespace simkrig::detail
