// Which scales a table leaves room to bend, and how far.
#pragma once

#include "fitting/candidate.hpp"

namespace simkrig::detail {

struct Bends {
  BendSpace space;
  /// The inputs on the scales of their design, if any is not linear.
  std::optional<InputMap> of_design;
  /// For the output, as a second start.
  double evening = 0;
};

Bends bends_for(const Problem& problem, bool may_bend_output);

}  // namespace simkrig::detail
