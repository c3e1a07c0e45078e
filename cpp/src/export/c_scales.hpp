// A model's scales in C: from its inputs to a site, and from a modelled value to its output.
#pragma once

#include "data/problem.hpp"
#include "export/c_file.hpp"

namespace simkrig::detail {

/// Each gives the name of a function that it has added to the file.
///
/// `void (const double *x, double *u)`, which writes the scaled inputs. Column j of the problem is
/// `columns[j]` of x, unless those are empty.
std::string c_site(CFile& file, const Problem& problem, const Indices& columns);
/// `int (const double *x)`: whether the model can be asked about this point.
std::string c_point_check(CFile& file, const InputKinds& kinds, Index n_inputs);
/// `double (double z)`.
std::string c_inverse(CFile& file, const OutputTransform& transform);
/// `double (double z, double variance)`.
std::string c_deviation(CFile& file, const OutputTransform& transform);

}  // namespace simkrig::detail
