// Allowed places at random, and those that fill gaps.
#pragma once

#include "optimise/region.hpp"
#include "support/random.hpp"
#include "support/workers.hpp"

namespace simkrig::detail {

/// Places that are run or pending, which a new one must differ from.
struct Taken {
  Mat places;
  /// In each input, how far a place may be moved before it is run.
  Vec blur;

  bool holds(const Region& region, const Vec& place) const;
};

/// Up to `count` allowed places, spread evenly. `known` ones lead to a region too small to be hit.
/// Throws if it finds none.
Mat scatter(const Region& region, Index count, const Mat& known, Random& random, Workers& workers);

/// Up to `count` allowed places in the box, at all distances from the centres up to its size.
Mat scatter_around(const Region& region, const Box& box, const Mat& centres, Index count,
                   Random& random);

/// Up to `count` new points, in the user's units, that fill the gaps between those taken. Where
/// they are allowed, they are a maximin Latin hypercube.
Mat fill_gaps(const Region& region, Index count, Taken taken, Random& random, Workers& workers);

/// The same one by one, each the farthest from the others among some allowed places.
Mat farthest_points(const Region& region, Index count, Taken taken, Random& random,
                    Workers& workers);

}  // namespace simkrig::detail
