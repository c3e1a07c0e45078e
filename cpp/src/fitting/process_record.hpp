// Conditioning a process again from what `ConditionedProcess::write` saved.
#pragma once

#include "process/exact.hpp"

namespace simkrig::detail {

/// Exact or approximate, as it was saved.
ProcessPtr read_process(const Record& record, const Basis& basis, Workers& workers);
/// Throws for an approximate one.
ExactProcessPtr read_exact_process(const Record& record, const Basis& basis, Workers& workers);

}  // namespace simkrig::detail
