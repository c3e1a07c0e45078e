// The kinds of model, by name.
#pragma once

#include "models/state.hpp"
#include "simkrig/dynamic.hpp"

namespace simkrig::detail {

struct Kind {
  const char* name;
  /// `info` has its kind, settings and names.
  StatePtr (*fit)(ModelInfo info, const Table& table, Workers& workers);
  StatePtr (*read)(ModelInfo info, const Record& state, const Basis& basis, Workers& workers);
};

extern const Kind kKriging;

Record write_model(const ModelState& state);
StatePtr read_model(const Record& record, const Basis& basis, Workers& workers);

/// Refuses a column of the table that this kind of model would ignore.
void check_unused(const char* name, const View& column, const std::string& kind);

}  // namespace simkrig::detail
