// The models of one step, and the criteria that they give.
#pragma once

#include "optimise/criterion.hpp"
#include "optimise/surrogate.hpp"
#include "optimise/trials.hpp"

namespace simkrig::detail {

/// What all the parts of one step share.
struct Step {
  const Region& region;
  const SearchOptions& options;
  const Trials& trials;
  Random& random;
  Workers& workers;
};

/// A model of each output, and one of failure.
class Outlook {
 public:
  /// `fitters` has one for each output.
  Outlook(const Step& step, const NamedModels& named, std::vector<SurrogateFitter>& fitters);

  const Belief& belief(Index output) const { return beliefs_[output]; }
  /// Null for a named model.
  const ProcessPtr& process(Index output) const { return processes_[output]; }
  /// Puts a model with its own frame in place of an output's.
  void replace(Index output, const ProcessPtr& process, const Frame& frame);

  /// The gain on these feasible runs, and on the pending points that are likely to be feasible.
  Criterion criterion(const Indices& incumbents, const Mat& pending) const;

 private:
  /// The front of random objectives is not known. So each step improves on one draw of it, as
  /// Daulton et al. propose.
  bool has_random_front() const { return !named_.noise.empty() && step_.trials.signs.size() > 1; }
  /// The places that are pending, or at which this output is not known.
  Mat unknown(Index output) const;
  /// The predicted costs, at those of the places where the chances are better than even.
  Mat expected_costs(const Mat& places, const std::vector<Chance>& chances) const;

  const Step& step_;
  const NamedModels& named_;
  std::vector<Belief> beliefs_;
  std::vector<ProcessPtr> processes_;
  std::optional<Chance> success_;
};

}  // namespace simkrig::detail
