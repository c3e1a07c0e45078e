// Fitting a shape-preserving model whose samples are drawn elsewhere, such as on a cluster.
#pragma once

#include "simkrig/dynamic.hpp"

namespace simkrig::detail {

/// A row for each sample. It depends on nothing but its arguments. `may_cap_noise` is false in a
/// fit's second attempt.
SIMKRIG_API Matrix draw_shape_samples(const std::string& settings, const Table& table,
                                      bool may_cap_noise, Index first, Index count,
                                      const Control& control);

using ShapeSampler = std::function<Matrix(bool may_cap_noise, Index first, Index count)>;
/// `fit("shape", …)`, asking `sampler` for those rows.
SIMKRIG_API Model fit_shape(const std::string& settings, const Table& table,
                            const ShapeSampler& sampler, const Control& control);

}  // namespace simkrig::detail
