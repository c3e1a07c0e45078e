// Choosing a search's points from its history, for `Search` and for Python alike. It has no Eigen,
// so that the bindings can use it.
#pragma once

#include "simkrig/acquisition.hpp"
#include "simkrig/search.hpp"

namespace simkrig::detail {

/// All that a choice depends on. Points are rows, in the user's units.
struct SearchHistory {
  /// The finished runs and their outputs, which are NaN for one that failed.
  Matrix x;
  Matrix y;
  Matrix pending;
  /// For each input, as a share of its range: how far points have been moved before their runs.
  Vector rounding;
  /// Of the budget, the pending ones apart.
  Index runs_left = 0;
  /// Whether `y` may still hold penalty values.
  bool has_penalties = true;
  /// Empty, or each run's gradients, output by output: n × kd, with NaN where one is not known.
  Matrix gradients{};
};

/// The caller's own models, for the textbook criterion on the whole space.
struct NamedModels {
  /// For each output; the planner fits those that are missing.
  std::vector<std::optional<Model>> models{};
  Gain gain = Gain::expected;
  /// In place of the best value in the history.
  std::optional<double> target{};
  /// For each output, the variance of the next observation, on its modelled scale. If there are
  /// any, a point may be run again, unless the gain ignores noise.
  Vector noise{};
  double level = 0.5;
  /// False leaves only the chances.
  bool seeks_gain = true;
};

struct Proposal {
  /// The best first; none if every point has been tried.
  Matrix points;
  /// The criterion's logarithm at each.
  Vector values{};
  /// The best is worth less than the search's tolerance.
  bool is_negligible = false;
};

/// Its results depend on the arguments alone.
class SIMKRIG_API Planner {
 public:
  Planner(const SearchSpace& space, const SearchOptions& options);
  Planner(Planner&& other) noexcept;
  ~Planner();

  /// What is missing of the initial design, up to `most` points.
  Matrix design(const SearchHistory& history, Index most, const Control& control) const;
  /// Allowed points that fill the gaps between those given, whatever their outputs.
  Matrix fill(const View& points, Index count, const Control& control) const;
  /// Whether the points are given, or few enough to try them all.
  bool is_listed() const;
  /// Allowed points at random; or all of them, if they are listed.
  Matrix scatter(const SearchHistory& history, Index count, const Control& control) const;
  /// Up to `count` alternatives for the next run. Without named models there is only one.
  Proposal next(const SearchHistory& history, const NamedModels& named, Index count,
                const Control& control);
  /// The criterion of named models at these points; −∞ at one that is taken.
  Vector values(const SearchHistory& history, const NamedModels& named, const View& points,
                const Control& control);

  /// The rows of the history that `SearchResult` holds, and whether they meet the constraints.
  std::pair<std::vector<Index>, bool> best(SearchHistory history) const;
  /// `y`, with NaN for penalty values.
  Matrix without_penalties(const View& y) const;
  /// Whether each point lies in the space. With a history's `rounding`, a bound or an equality may
  /// be off by a little; with an empty one, not.
  std::vector<bool> holds(const View& points, const Vector& rounding) const;
  /// For each point that is told, the row of `pending` that it is a rounded copy of, or −1. Raises
  /// `rounding` to how far they have moved.
  std::vector<Index> match(const View& points, const View& pending, Vector& rounding) const;

 private:
  class State;
  std::unique_ptr<State> state_;
};

}  // namespace simkrig::detail
