// Optimising a deterministic simulation, by ask and tell. Python's `minimize` runs the same search.
//
//   SearchSpace space{{Input::between(1, 4), Input::log(1e-6, 1), Input::integer(2, 9)}};
//   SearchOptions options;
//   options.budget = 40;
//   options.constraints = {{-HUGE_VAL, 3}};  // the second output must not pass 3
//   Search search(space, options);
//   for (Matrix x; (x = search.ask()).rows() > 0;) search.tell(x, simulate(x));
//   const SearchResult best = search.result();
#pragma once

#include <cmath>
#include <memory>

#include "simkrig/options.hpp"

namespace simkrig {

/// The values that one input may take.
struct Input {
  /// Finite, with lower < upper.
  double lower = 0;
  double upper = 1;
  /// It is searched by its logarithm, so `lower` must be positive.
  bool is_log = false;
  /// The bounds must hold two whole numbers.
  bool is_integer = false;
  /// If not empty, the input takes one of these, which have no order, and the other fields are not
  /// used. They must rise, and number from 2 to `limits::kLevels`.
  Vector levels{};

  static Input between(double lower, double upper) { return {lower, upper}; }
  static Input log(double lower, double upper) { return {lower, upper, true}; }
  static Input integer(double lower, double upper) { return {lower, upper, false, true}; }
  static Input choice(Vector levels) { return {0, 1, false, false, std::move(levels)}; }
};

/// Ends that belong to the range. Either may be infinite.
struct Between {
  double lower = -HUGE_VAL;
  double upper = HUGE_VAL;
};

/// A range for Σ weights[j] · x[j]. Equal ends make an equality, which is met to rounding error.
struct LinearLimit {
  /// One for each input.
  Vector weights;
  Between range;
};

/// Ranges for smooth functions of a point, which are cheap beside a run. Equal ends make an
/// equality, which is met to about nine digits.
struct NonlinearLimit {
  /// Gives a value for each range; NaN is out of range. Its slopes are taken by differences.
  std::function<Vector(const Vector& x)> values;
  std::vector<Between> ranges;
};

/// The points that may be run. The functions are called on the calling thread, inside the bounds,
/// and with whole numbers where the inputs are integers. What they throw is passed on.
struct SearchSpace {
  /// From 1 to `limits::kInputs`.
  std::vector<Input> inputs;
  std::vector<LinearLimit> linear{};
  std::vector<NonlinearLimit> nonlinear{};
  /// Whether a point may be run. Empty allows all. It cannot state an equality.
  std::function<bool(const Vector& x)> allowed{};
  /// If not empty, only these points (m × d) are chosen from, less any that are not allowed.
  Matrix candidates{};
};

enum class Goal { minimize, maximize };

struct SearchOptions {
  /// The most runs to ask for, or 0 for no limit. Runs told without being asked for do not count.
  Index budget = 0;
  /// Space-filling runs before the first fit, those told included; 0 for the default.
  Index n_initial = 0;
  /// A run's outputs are these, and then one for each constraint. From 1 to `limits::kObjectives`.
  std::vector<Goal> objectives{Goal::minimize};
  /// With lower < upper.
  std::vector<Between> constraints{};
  /// For several objectives: the worst value of each that is of interest. By default, a little past
  /// the worst on the front so far.
  Vector reference{};
  /// The search stops when the expected improvement, or that of the hypervolume, falls below this.
  double tolerance = 0;
  /// The same seed, and the same calls in the same order, give the same points.
  std::uint64_t seed = 0;
};

/// The best runs, a row each. For one objective there is one. For several they are the Pareto
/// front, from the best in the first objective to the worst.
struct SearchResult {
  Matrix x;
  /// The objectives, then the constrained outputs.
  Matrix y;
  /// False if no run meets the constraints. The one row is then the run that comes closest.
  bool is_feasible = false;
};

/// Says what to simulate next, and is told the results, in any order and at any time. It is for one
/// thread at a time. To resume, tell a new search the old runs.
class SIMKRIG_API Search {
 public:
  /// Throws, naming the field, if one is out of its range.
  explicit Search(const SearchSpace& space, const SearchOptions& options = {});
  Search(Search&& other) noexcept;
  Search& operator=(Search&& other) noexcept;
  ~Search();

  /// The next runs to make, count × d, which are pending until told. There are fewer rows only if
  /// the search has stopped: see `stop_reason`. Throws if no allowed point can be found.
  Matrix ask(Index count = 1, const Control& control = {});
  /// Records runs, asked for or not: `x` is m × d, and `y` has a column for each output. For one
  /// run, either may also be a column. A run with an output that is not finite has failed. A
  /// pending point may come back rounded. Runs outside the space inform the models, but are never
  /// the answer. Throws, and records nothing, if a point has two different results.
  void tell(const View& x, const View& y);
  /// The same with the runs' gradients, which the models then use: a row a run, with the d slopes
  /// of each output in turn. One that is not finite counts as unknown.
  void tell_with_gradients(const View& x, const View& y, const View& gradients);

  /// Throws if no run inside the space has succeeded.
  SearchResult result() const;
  /// The runs asked for and not yet told.
  Matrix pending() const;
  /// Why the last `ask` gave fewer runs than were asked for; otherwise empty.
  const std::string& stop_reason() const;
  Index n_inputs() const;
  Index n_outputs() const;

 private:
  class State;
  std::unique_ptr<State> state_;
};

}  // namespace simkrig
