// The kind "auto": what to fit to a table, for someone who has not said.
#pragma once

#include "model/kind.hpp"

namespace simkrig::detail {

/// Sets failed runs aside, picks the kind, and has it look for noise and wild runs.
StatePtr fit_chosen_kind(const Record& settings, const Table& table, Workers& workers);

}  // namespace simkrig::detail
