// A problem on some scales with its estimate, and the search that moves both together.
#pragma once

#include "fitting/fit_result.hpp"
#include "likelihood/scale_objective.hpp"

namespace simkrig::detail {

struct Candidate {
  ProblemPtr problem;
  SearchedPlan searched;
  /// The search's value as that of y in the user's units, so that scales can be compared.
  double value;

  /// `searched` is on these observations; or on all, if there are none.
  static Candidate of(ProblemPtr problem, SearchedPlan searched, const Indices& observations = {});
  /// With a price for all that was learnt of the scales. The lower, the better.
  double score() const;
};

/// The bends that are searched, and the bounds of each: the inputs', then the output's.
struct BendSpace {
  FreeBends free;
  Vector lower;
  Vector upper;

  /// Those at these places in the bounds.
  BendSpace only(const Indices& places) const;
};

struct ScaleSearch {
  double tolerance;
  /// Straightens the bends that have not earned their price. The estimate is then only a start.
  bool prunes = false;
  /// Another start for the output's bend, unless it is 0.
  double output_guess = 0;
};

struct MovedScales {
  Candidate found;
  /// The bends that it has.
  BendSpace kept;
};

/// Searches the kernel's parameters, the bends and the levels' positions together.
MovedScales search_scales(const Candidate& start, const BendSpace& space, const ScaleSearch& search,
                          Workers& workers);

}  // namespace simkrig::detail
