#pragma once

#include "process/conditioned.hpp"

namespace simkrig::detail {

/// Sets the intervals of a noise-free fit from its leave-one-out errors.
void widen_by_leave_one_out(ConditionedProcess& fitted, Workers& workers);

}  // namespace simkrig::detail
