// The values of a curve in C.
#pragma once

#include <functional>

#include "curves/curve_state.hpp"
#include "export/c_file.hpp"

namespace simkrig::detail {

/// Statements that find the scores at a checked point x, and loop over these of a run's values.
/// `use` gives the end of the loop's body. It sees their number t, the mean z on the modelled scale
/// and, if asked for, its `variance` before the state's factor.
std::string c_for_each_value(CFile& file, const CurveState& state, const Indices& values,
                             bool with_variance, const std::function<std::string()>& use);

}  // namespace simkrig::detail
