// The points that a search may choose.
#pragma once

#include <optional>

#include "data/input_kinds.hpp"
#include "search/sqp.hpp"
#include "simkrig/search.hpp"

namespace simkrig::detail {

/// A search works on places: each number's range, or that of its logarithm, is taken to [0, 1],
/// and a level is its position in the list. A point is the same in the user's units.
class Region {
 public:
  /// Throws if the space is not valid.
  explicit Region(SearchSpace space);

  Index size() const { return length(space_.inputs); }
  const Input& operator[](Index j) const { return space_.inputs[j]; }
  bool is_choice(Index j) const { return !(*this)[j].levels.empty(); }
  bool is_discrete(Index j) const { return is_choice(j) || (*this)[j].is_integer; }
  const Box& box() const { return box_; }
  /// Of a table of places.
  const InputKinds& kinds() const { return kinds_; }
  /// Every allowed point, if they are given or few.
  const std::optional<Mat>& listed() const { return listed_; }

  /// A row each. A place is NaN where a logarithm or a level does not exist.
  Mat places_of(const Mat& points) const;
  /// Integers are not rounded, so that a model can be climbed between them.
  double value_at(Index j, double place) const;
  /// d value / d place.
  double stretch(Index j, double place) const;
  /// With integers rounded.
  Vec point_at(const Vec& place) const;
  /// The nearest place in the box with whole integers and levels.
  Vec snapped(const Vec& place) const;
  /// From the unit cube, giving each level, and each integer on a plain scale, an equal share.
  Vec from_cube(const Vec& cube) const;
  /// Squared, from each row of `places`. Two levels are 1 apart.
  Vec distances(const Mat& places, const Vec& place) const;

  bool has_smooth_limits() const { return !ranges_.empty(); }
  bool has_equalities() const { return has_equalities_; }
  bool has_limits() const { return has_smooth_limits() || space_.allowed; }
  /// Whether a point in the box keeps the limits. An equality may miss by `slack` of its scale.
  bool admits(const Vec& point, double slack = 1e-11) const;
  /// Whether a run could be the answer. Rounding may have taken it past a bound by `blur` of each
  /// range; if that is empty, it must lie inside.
  bool holds(Vec point, const Vec& blur = {}) const;
  /// The smooth limits at a place, each on its own scale.
  ProgramPoint excesses(const Vec& place, bool with_slopes) const;
  /// A snapped place nearby that is admitted, if the smooth limits lead to one.
  std::optional<Vec> settled(const Vec& place) const;
  /// Only the verdict of the space's `allowed`.
  bool is_allowed(const Vec& place) const;

 private:
  void read_limits();
  void list_points();
  double place_of(Index j, double value) const;
  Vec limited_values(const Vec& point) const;
  Vec relaxed_values(const Vec& place) const;
  Mat limit_slopes(const Vec& place) const;
  Vec projected(Vec place, const Box& box) const;

  SearchSpace space_;
  Box box_;
  InputKinds kinds_;
  std::optional<Mat> listed_;
  /// The linear limits', then the others'.
  std::vector<Between> ranges_;
  Mat weights_;
  /// How far each limited value moves over the box.
  Vec scales_;
  bool has_equalities_ = false;
};

}  // namespace simkrig::detail
