#include "kinds/multi/replicated_outputs.hpp"

#include <algorithm>
#include <cmath>

#include "fitting/joint_plan.hpp"
#include "linalg/decompositions.hpp"
#include "simkrig/limits.hpp"
#include "support/checks.hpp"

namespace simkrig::detail {
namespace {

// Noise that two outputs shared in full could be cancelled in full, on an estimate's word.
constexpr double kLeastEigenvalue = 0.01;

/// From each run's deviation from its point's mean, over the modelled deviation there. A run that
/// lacks one of two outputs counts as unrelated.
Mat pooled_correlation(const Runs& runs, const std::vector<Indices>& points,
                       const ReplicatedFit& fit) {
  const Index k = runs.y.cols();
  Mat scores = Mat::Zero(runs.y.rows(), k);
  Mat freedom(length(points), k);
  for (Index g = 0; g < k; ++g) {
    const RunNoise& own = fit.outputs.noise[g];
    freedom.col(g) = (own.count.array() - 1).max(0.0);
    for (Index i = 0; i < length(points); ++i) {
      for (const Index row : points[i]) {
        if (std::isnan(runs.y(row, g)) || !(own.variance[i] > 0)) continue;
        scores(row, g) = (runs.y(row, g) - fit.means.y(i, g)) / std::sqrt(own.variance[i]);
      }
    }
  }
  Mat correlation = correlation_from(scores.transpose() * scores);
  // `set_noise` allows for unequal counts, so that part is taken out here.
  for (Index g = 0; g < k; ++g) {
    for (Index h = 0; h < k; ++h) {
      const double shared = freedom.col(g).cwiseMin(freedom.col(h)).sum();
      if (shared == 0 || g == h) continue;
      correlation(g, h) *= std::sqrt(freedom.col(g).sum() * freedom.col(h).sum()) / shared;
    }
  }
  return correlation_from(symmetric_power(correlation, 1, kLeastEigenvalue));
}

}  // namespace

// Two means of n ≤ m runs that have n in common are correlated by √(n/m) times as much as a run's
// outputs.
void ReplicatedOutputs::set_noise(Runs& means, bool with_pairs) const {
  const Index k = length(noise);
  for (Index i = 0; i < means.x.rows(); ++i) {
    for (Index g = 0; g < k; ++g) {
      const double count = noise[g].count[i];
      means.noise(i, g) = count > 0 ? noise[g].variance[i] / count : 0;
      for (Index h = 0; h < g && with_pairs && count > 0; ++h) {
        const auto [fewer, more] = std::minmax(count, noise[h].count[i]);
        const double covariance = correlation(g, h) * std::sqrt(fewer / more) *
                                  std::sqrt(means.noise(i, g)) * std::sqrt(means.noise(i, h));
        if (covariance != 0) means.noise_pairs.push_back({i * k + g, i * k + h, covariance});
      }
    }
  }
}

ReplicatedOutputs ReplicatedOutputs::read(const Record& record, const Runs& means,
                                          Workers& workers) {
  const Index k = means.y.cols();
  ReplicatedOutputs all{{}, record["correlation"].rows(k, k)};
  if (all.correlation.cwiseAbs().maxCoeff() > 1) fail("a correlation of the noise is past 1");
  for (const Record& own : record["outputs"].items()) {
    own["count"].integers(0, limits::kRuns);
    // Read first: GCC 12 destroys a braced base twice if a later initialiser throws.
    NoiseModel model = NoiseModel::read(own["model"], means.x.cols(), workers);
    all.noise.push_back(
        {{own["count"].numbers(means.x.rows()), own["variance"].numbers(means.x.rows())},
         std::move(model)});
    check_variances("the variance of a run", all.noise.back().variance);
  }
  if (length(all.noise) != k) fail("the replications do not match the outputs");
  for (Index g = 0; g < k; ++g) {
    if (((all.noise[g].count.array() == 0) != means.y.col(g).array().isNaN()).any()) {
      fail("the counts of runs do not match the gaps");
    }
  }
  return all;
}

Record ReplicatedOutputs::write() const {
  Record outputs = Record::list();
  for (const RunNoise& own : noise) outputs.append(own.write());
  return Record::object({{"outputs", outputs}, {"correlation", correlation}});
}

ReplicatedFit fit_replicated_outputs(const Runs& runs, const std::vector<StationaryRecipe>& recipes,
                                     NoiseEstimate estimate, Workers& workers) {
  const std::vector<Indices> points = rows_by_point(runs.x);
  const Index m = length(points);
  Indices firsts;
  Indices by_point;  // so that each output has its points in the same order
  for (const Indices& rows : points) {
    firsts.push_back(rows.front());
    by_point.insert(by_point.end(), rows.begin(), rows.end());
  }
  const Runs sorted = runs.with_rows(by_point);
  ReplicatedFit fit{{}, runs.with_rows(firsts), {}};
  std::vector<Replications> each;
  for (Index g = 0; g < runs.y.cols(); ++g) {
    const Runs own = sorted.select({g});
    each.push_back(Replications::from({own.x, own.y}, runs.kinds, identity_transform(), false));
    check_exact_size(each.back().x.rows());
  }
  for (Index g = 0; g < runs.y.cols(); ++g) {
    const auto [alone, seen] = fit_mean_and_noise(recipes[g], each[g], estimate, workers);
    RunNoise noise{{Vec::Zero(m), Vec::Zero(m)}, seen.model};
    for (Index i = 0, at = 0; i < m; ++i) {
      const bool is_seen = at < seen.count.size() && each[g].x.row(at) == fit.means.x.row(i);
      fit.means.y(i, g) = is_seen ? each[g].mean[at] : std::nan("");
      if (!is_seen) continue;
      noise.count[i] = seen.count[at];
      noise.variance[i] = seen.variance[at++];
    }
    fit.outputs.noise.push_back(std::move(noise));
    fit.separate.push_back(alone);
  }
  fit.outputs.correlation = pooled_correlation(runs, points, fit);
  return fit;
}

}  // namespace simkrig::detail
