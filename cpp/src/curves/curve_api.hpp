// What the bindings need of curves, beyond the public header. It has no Eigen.
#pragma once

#include <variant>

#include "data/output_transform.hpp"
#include "simkrig/curves.hpp"

namespace simkrig::detail {

/// `settings` has the Python class's keyword arguments.
SIMKRIG_API CurveKriging fit_curves(const std::string& settings, const View& x, const View& curves,
                                    const Names& names, const CurveLayout& layout,
                                    const std::function<void(Index)>& progress,
                                    const Control& control);
/// Whichever the file holds.
SIMKRIG_API std::variant<Model, CurveKriging> load_either(const std::string& path,
                                                          const Basis& basis,
                                                          const Control& control);
SIMKRIG_API TransformPtr transform_of(const CurveKriging& model);
/// For each value, the variance that is not in the scores' own deviations, on the modelled scale.
SIMKRIG_API Vector unexplained_variance(const CurveKriging& model);

}  // namespace simkrig::detail
