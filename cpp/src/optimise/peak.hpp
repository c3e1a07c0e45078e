// The allowed place at which a criterion is greatest.
#pragma once

#include "optimise/climb.hpp"
#include "optimise/sampling.hpp"

namespace simkrig::detail {

/// Points in the user's units, from the best to the worst, and the criterion at each.
struct Ranking {
  Mat points{};
  Vec values{};
};

struct PeakSearch {
  /// The whole region's, or a part in which only places near the centres are tried.
  Box box;
  /// Good runs, the best first.
  Mat centres;
  /// The most places to give.
  Index count = 1;
};

/// The best places that are not taken: climbed peaks, and then the places that were tried.
Ranking find_peaks(const Criterion& criterion, const Region& region, const PeakSearch& search,
                   const Taken& taken, Random& random, Workers& workers);

}  // namespace simkrig::detail
