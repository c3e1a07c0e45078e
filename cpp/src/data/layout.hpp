// How a table's points were laid out. On a grid or along a sweep, a run's neighbours give it away,
// so leaving it out alone says nothing of a new point.
#pragma once

#include <optional>

#include "data/problem.hpp"

namespace simkrig::detail {

/// Leaving out a level doubles a gap, which multiplies the squared error about tenfold.
inline constexpr double kShareOfLevelError = 0.1;

/// A grid with a smaller share of its cells filled has many holes.
inline constexpr double kFullGrid = 0.7;

/// Rows that share their values of some inputs, exactly or nearly.
struct Grouping {
  Indices columns;
  /// For each row, from 0 to `count` − 1. One input's levels are numbered upwards.
  Indices label;
  Index count = 0;
  /// The first and last groups are the ends of a range, and a new point lies between them.
  bool has_ends = false;

  /// The groups that can be left out.
  Index inner_count() const { return has_ends ? count - 2 : count; }
  /// Deals those to at most `most` folds, so that neighbouring levels are never left out together.
  Indices folds(Index most) const;
  /// A single fold of at most `most` of them, evenly spread.
  Indices one_fold(Index most) const;
  /// The same for some of the rows.
  Grouping of_rows(const Indices& rows) const;
};

struct Layout {
  enum class Design {
    scattered,      ///< none of the others, though some inputs may have levels
    clusters,       ///< many points have a far closer neighbour than a new point would
    sweeps,         ///< some inputs are stepped at each of a few settings of the others
    grid,           ///< every input has a few levels; combinations may be missing
    one_at_a_time,  ///< nearly all points differ from a base point in one input only
  };

  /// `x` has a row a run, in any units and any order; a point may repeat. Nothing lies between the
  /// levels of `categories`, so the design is that of the other columns.
  static Layout of(const Mat& x, const Indices& categories = {});
  /// The same design, for some of the rows.
  Layout of_rows(const Indices& rows) const;
  /// Whether runs repeat each other's values in a way that misleads the likelihood.
  bool is_structured() const { return design == Design::sweeps || design == Design::grid; }
  /// Whether a point left out has far better neighbours than a new one would.
  bool is_regular() const { return design == Design::grid || design == Design::one_at_a_time; }
  /// A grid's cells that were run, as a share of all the combinations of the levels.
  double filled_share() const;

  Design design = Design::scattered;
  /// The columns that vary.
  Indices varying;
  /// The distinct points.
  Grouping points;
  /// What a new point lacks as a whole: its sweep, its cluster, or else just itself.
  Grouping wholes;
  /// For each input with few values, each of which many points or sweeps share.
  std::vector<Grouping> levels;
  /// Of a one-at-a-time design, the points that differ from the base in several inputs.
  Index off_axis = 0;
  /// The clusters are one setting of the numbers each, run for several categories.
  bool is_crossed = false;
};

Indices varying_columns(const Mat& x);
/// Each of these columns, scaled to [0, 1] over the rows.
Mat unit_columns(const Mat& x, const Indices& columns);
/// Halfway between so many pairs of rows, picked at random but always the same way: points that
/// are new, and yet among the runs however their inputs are tied. Columns after the first
/// `numbers` are those of one of the two.
Mat midpoints(const Mat& points, Index count, Index numbers);

}  // namespace simkrig::detail
