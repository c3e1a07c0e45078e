#pragma once

#include "model/kind.hpp"

namespace simkrig::detail {

/// Throws, listing the kinds, for any other name.
const Kind& find_kind(const Record& name);

}  // namespace simkrig::detail
