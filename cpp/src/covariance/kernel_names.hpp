// Apart from kernels.hpp because it has no Eigen, so that the bindings can use it.
#pragma once

#include "simkrig/options.hpp"

namespace simkrig::detail {

/// What the `kernel` setting takes, "auto" first.
SIMKRIG_API std::vector<std::string> kernel_names();

}  // namespace simkrig::detail
