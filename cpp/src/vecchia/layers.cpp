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

}  // namespace

Layers::Layers(const Problem& problem, const Hyperparameters& hyperparameters,
               const EstimationMethod& method, Workers& workers)
    : rank(Random(0).permutation(problem.data().size())),
      anchors(std::min(kMostAnchors, 3 * problem.data().size() / 4)),
      row(problem.rows_of_observations()),
      rest(problem.data()) {
  if (problem.n_outputs() != 1 || !rest.noise_pairs.empty() || rest.size() < kFewestPoints) {
    fail("the Vecchia approximation needs one output, no common random numbers, and at least ",
         kFewestPoints, " points");
  }
  const Mat& x = problem.runs().x;
  Indices rows;
  for (Index o = 0; o < rest.size(); ++o) {
    if (rank[o] < anchors) rows.push_back(row[o]);
  }
  exact =
      std::make_shared<ExactProcess>(std::make_shared<const Problem>(problem.with_rows(rows)),
                                     hyperparameters, method, ExactProcess::Jitter::least, workers);
  Vec fit(x.rows());
  exact->predict(x, 0, fit.data(), nullptr, workers);
  rest.y -= problem.to_observations(fit);
  const double size = std::max(rest.y.norm() / std::sqrt(rest.size() - anchors), kEpsilon);
  unit = size * problem.scale(0);
  rest.y /= size;
  rest.noise = exact->hyperparameters().noise_diagonal(rest) *
               (exact->hyperparameters().variance / size / size);
  is_noisy = rest.noise.mean() > 1e-3;
  rest.basis.resize(rest.size(), 0);
}

}  // namespace simkrig::detail
