#pragma once

#include "model/state.hpp"

namespace simkrig::detail {

Record write_model(const ModelState& state);
StatePtr read_model(const Record& record, Index version, const Basis& basis, Workers& workers);
/// Whether the record is that of a `CurveKriging`, which is no `Model`.
bool holds_curves(const Record& record);
Record write_report(const Report& report);
Report read_report(const Record& record);
Names read_names(const Record& model);

}  // namespace simkrig::detail
