#pragma once

#include "model/state.hpp"

namespace simkrig::detail {

Record write_model(const ModelState& state);
StatePtr read_model(const Record& record, Index version, const Basis& basis, Workers& workers);

}  // namespace simkrig::detail
