#include "vecchia/layers.hpp"

#include <algorithm>
#include <cmath>

#include "support/checks.hpp"
#include "support/random.hpp"

namespace simkrig::detail {
namespace {

// Saved models depend on these.
constexpr Index kMostAnchors = 3500;
constexpr Index kFewestPoints = 20;

constexpr Index kMostPooled = 1536;

Indices random_ranks(const Dataset& data) { return Random(0).permutation(data.size()); }

Indices ranked_below(const Indices& rank, Index count) {
  Indices observations;
  for (Index o = 0; o < length(rank); ++o) {
    if (rank[o] < count) observations.push_back(o);
  }
  return observations;
}

}  // namespace

Layering Layering::choose(const Dataset& data, const Hyperparameters& hyperparameters,
                          Workers& workers) {
  const Indices rank = random_ranks(data);
  Indices candidates = ranked_below(rank, kMostPooled);
  std::sort(candidates.begin(), candidates.end(),
            [&](Index a, Index b) { return rank[a] < rank[b]; });
  return {sites_to_pool(data, hyperparameters, candidates, workers)};
}

Layering Layering::read(const Record& record) {
  if (!record.has("pooled")) return {0, kMostAnchors};  // before format version 5
  return {record["pooled"].integer(0, kMostAnchors),
          record["least_later"].integer(1, kMostAnchors)};
}

Record Layering::write() const {
  return Record::object({{"pooled", pooled}, {"least_later", least_later}});
}

Layers::Layers(const ProblemPtr& whole, const Hyperparameters& hyperparameters,
               const EstimationMethod& method, const Layering& layering, Workers& workers)
    : layering(layering),
      rank(random_ranks(whole->data())),
      row(whole->rows_of_observations()),
      rest(whole->data()) {
  const Problem& problem = *whole;
  const Index n = rest.size();
  if (problem.n_outputs() != 1 || !rest.noise_pairs.empty() || n < kFewestPoints) {
    fail("the Vecchia approximation needs one output, no common random numbers, and at least ",
         kFewestPoints, " points");
  }
  if (layering.pooled > 0) {
    first = pooled = std::make_shared<const PooledProcess>(
        whole, take(row, ranked_below(rank, layering.pooled)), hyperparameters, method, workers);
  } else {
    anchors = std::min(kMostAnchors, std::max(3 * n / 4, n - layering.least_later));
    first = std::make_shared<ExactProcess>(
        std::make_shared<const Problem>(problem.with_rows(take(row, ranked_below(rank, anchors)))),
        hyperparameters, method, ExactProcess::Jitter::least, workers);
  }
  const Mat& x = problem.runs().x;
  Vec fit(x.rows());
  first->predict(x, 0, fit.data(), nullptr, workers);
  rest.y -= problem.to_observations(fit);
  const double size = std::max(rest.y.norm() / std::sqrt(rest.size() - anchors), kEpsilon);
  unit = size * problem.scale(0);
  rest.y /= size;
  rest.noise = first->hyperparameters().noise_diagonal(rest) *
               (first->hyperparameters().variance / size / size);
  is_noisy = rest.noise.mean() > 1e-3;
  rest.basis.resize(rest.size(), 0);
}

}  // namespace simkrig::detail
