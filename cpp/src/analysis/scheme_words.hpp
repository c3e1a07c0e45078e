// What a validation says of itself.
#pragma once

#include "data/layout.hpp"
#include "simkrig/validation.hpp"

namespace simkrig::detail {

/// `groups` is how many were left out, in so many `folds`.
std::string reason_for(const Validation& validation, const Layout& layout, Index groups,
                       Index folds, const Names& names);
/// Empty if the design can show the error.
std::string caveat_for(const Layout& layout, const Names& names);

}  // namespace simkrig::detail
