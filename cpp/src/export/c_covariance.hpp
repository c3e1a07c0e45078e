#pragma once

#include "covariance/covariance.hpp"
#include "export/c_file.hpp"

namespace simkrig::detail {

/// The name of a function `double (const double *u, const double *v)` of two sites, which it has
/// added to the file. With slopes, `u` is a value's site.
std::string c_covariance(CFile& file, const Covariance& covariance, bool has_slopes);

}  // namespace simkrig::detail
