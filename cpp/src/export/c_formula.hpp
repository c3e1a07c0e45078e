// One output's prediction in C.
#pragma once

#include "export/c_file.hpp"
#include "model/state.hpp"

namespace simkrig::detail {

/// The names of functions `double (const double *x)` that they have added to the file. Both are in
/// the user's units, and take the point as checked.
std::string c_prediction(CFile& file, const ModelState& state, Index output);
std::string c_prediction_deviation(CFile& file, const ModelState& state, Index output);
/// The same for `void (const double *x, double *y, int at)`, which writes the prediction and its
/// interval's ends from y[at] on.
std::string c_prediction_interval(CFile& file, const ModelState& state, Index output, double level);

}  // namespace simkrig::detail
