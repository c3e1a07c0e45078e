#pragma once

#include "data/problem.hpp"

namespace simkrig::detail {

/// What was learnt of a problem's scales and levels, a phrase each.
std::vector<std::string> describe_scales(const Problem& problem, const Names& names);

}  // namespace simkrig::detail
