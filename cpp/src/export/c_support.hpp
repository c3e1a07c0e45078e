// Whether a point lies among the runs, in C.
#pragma once

#include "export/c_file.hpp"
#include "trust/support.hpp"

namespace simkrig::detail {

/// The name of a function `double (const double *x)` that it has added to the file, which gives
/// `Support::extrapolation` of a checked point.
std::string c_extrapolation(CFile& file, const Support& support);

}  // namespace simkrig::detail
