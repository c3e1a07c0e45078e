// What a likelihood cannot say of a candidate: whether it has run away, and how it does where a
// new point would lie.
#pragma once

#include "data/layout.hpp"
#include "likelihood/search_plan.hpp"

namespace simkrig::detail {

/// Both are root mean squares, as shares of the spread of y.
struct Excesses {
  /// At the runs, for want of precision: the jitter has become a nugget.
  double miss = 0;
  /// The deviation between the runs.
  double swing = 0;

  bool misses_runs() const;
  bool swings() const;
  bool has_run_away() const { return misses_runs() || swings(); }
};

/// For a stationary covariance, with its `system` factored.
Excesses measure_excesses(const Dataset& data, const Hyperparameters& hyperparameters,
                          const System& system);

/// The layout of the observations.
Layout layout_of(const Dataset& data);

/// One candidate of a search, factored once.
class Scrutiny {
 public:
  Scrutiny(const Dataset& data, const SearchPlan& plan, const Vec& packed, Workers& workers);

  bool has_run_away() const;
  /// Roughly its error at new points, from leaving out whole sweeps and levels at these parameters.
  /// The layout's rows are the observations. With a `problem` of these data, the errors are in the
  /// units that its output had before any warp.
  double held_out_error(const Layout& layout, Workers& workers,
                        const Problem* problem = nullptr) const;
  /// For each output in the sites, on the scaled observations; and that of the first.
  Vec nuggets() const { return hyperparameters_.nugget * hyperparameters_.variance; }
  double nugget() const { return nuggets()[0]; }

 private:
  const Dataset& data_;
  Hyperparameters hyperparameters_;
  System system_ = System::for_search();
  bool is_factored_;
};

}  // namespace simkrig::detail
