// What a model's errors could do to many points at once. It has no Eigen, for the bindings.
#pragma once

#include "simkrig/model.hpp"

namespace simkrig::detail {

/// Draws of the response at any number of points: m × count, in the user's units, and as wide as
/// the model's intervals. They are joint draws at a few hundred of the `anchors`. Each other point
/// follows those, and draws the rest of its variance alone.
SIMKRIG_API Matrix draw_paths(const Model& model, const View& x, const View& anchors, Index count,
                              std::uint64_t seed, const Query& query);

/// The rows of `x` whose runs would do most to settle the others, the best first: up to `count`,
/// and none that is known already. Each row stands for a `weight` of doubt, which falls with its
/// deviation. The points in `taken` count as run.
SIMKRIG_API std::vector<Index> most_telling(const Model& model, const View& x, const View& weight,
                                            const View& taken, Index count, const Query& query);

}  // namespace simkrig::detail
