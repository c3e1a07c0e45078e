// Space-filling designs on the unit cube.
#pragma once

#include "simkrig/options.hpp"

namespace simkrig::detail {

/// Refuses a design past the limits. `points` counts the fixed ones too.
SIMKRIG_API void check_maximin_size(Index points, Index inputs);
/// Swaps the values within each column of `points` to widen the least distance, among them and to
/// the `fixed` points. A Latin hypercube stays one.
SIMKRIG_API Matrix maximin_by_swaps(const View& points, const View& fixed, std::uint64_t seed,
                                    const Control& control);
/// Moves `points` freely within the cube, to the same end.
SIMKRIG_API Matrix maximin_by_moves(const View& points, const View& fixed, const Control& control);

}  // namespace simkrig::detail
