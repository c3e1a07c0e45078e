// What every kind of model has in its file.
#include "api/model_record.hpp"

#include <cmath>

#include "api/kinds.hpp"
#include "fitting/settings.hpp"
#include "support/checks.hpp"

namespace simkrig::detail {
namespace {

Record write_report(const Report& report) {
  return Record::object({{"stop_reason", report.stop_reason},
                         {"evaluations", report.evaluations},
                         {"active_bounds", report.active_bounds},
                         {"solver", report.solver},
                         {"jitter", report.jitter},
                         {"condition", std::isfinite(report.condition) ? report.condition : 1e300},
                         {"collapsed", report.collapsed},
                         {"warnings", report.warnings}});
}

Report read_report(const Record& record) {
  return {
      record["stop_reason"].text(),    record["evaluations"].integer(0, Record::kLargestInteger),
      record["active_bounds"].texts(), record["solver"].text(),
      record["jitter"].number(),       record["condition"].number(),
      record["collapsed"].flag(),      record["warnings"].texts()};
}

}  // namespace

Record write_model(const ModelState& state) {
  const ModelInfo& info = state.info();
  return Record::object({{"kind", info.kind},
                         {"settings", info.settings},
                         {"inputs", info.names.inputs},
                         {"outputs", info.names.outputs},
                         {"transform", write_transform(info.transform->setting())},
                         {"report", write_report(info.report)},
                         {"widening", info.widening.write()},
                         {"parameters", state.parameters()},
                         {"state", state.write()}});
}

StatePtr read_model(const Record& record, const Basis& basis, Workers& workers) {
  const Kind& kind = find_kind(record["kind"]);
  const ModelInfo info{kind.name,
                       Record::parse(record["settings"].dump()),
                       {record["inputs"].texts(), record["outputs"].texts()},
                       transform_for(read_transform(record)),
                       read_report(record["report"]),
                       // Version 1 has none, and keeps its intervals' width in the state.
                       record.has("widening") ? Widening::read(record["widening"]) : Widening{}};
  StatePtr state = kind.read(info, record["state"], basis, workers);
  const Runs& runs = state->predictor().runs();
  check_table(runs.x, runs.y.leftCols(state->n_outputs()), info.names);
  Mat y = runs.y.array().isNaN().select(0.0, runs.y);
  check_finite("y", y);
  // Halved, since undoing a transform may round past the largest value allowed.
  info.transform->undo(y.data(), y.size());
  check_finite("y", Mat(y / 2));
  state->parameters();  // refuses parts that do not belong together
  return state;
}

}  // namespace simkrig::detail
