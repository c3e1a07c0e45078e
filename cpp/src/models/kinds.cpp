#include "models/kinds.hpp"

#include <array>

#include "models/settings.hpp"
#include "support/checks.hpp"

namespace simkrig {
namespace detail {
namespace {

const Kind& find_kind(const Record& name) {
  const std::array kinds{&kKriging, &kStochastic, &kMulti,     &kQuantile,
                         &kRobust,  &kVariogram,  &kIntrinsic, &kShape};
  std::vector<std::string> names;
  names.reserve(kinds.size());
  for (const Kind* kind : kinds) names.emplace_back(kind->name);
  return *kinds[name.choice(names)];
}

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
  return {record["stop_reason"].text(),    record["evaluations"].integer(0, 9'000'000'000'000'000),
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
                         {"transform", write_transform(info.transform)},
                         {"report", write_report(info.report)},
                         {"parameters", state.parameters()},
                         {"state", state.write()}});
}

StatePtr read_model(const Record& record, const Basis& basis, Workers& workers) {
  const Kind& kind = find_kind(record["kind"]);
  const ModelInfo info{kind.name,
                       Record::parse(record["settings"].dump()),
                       {record["inputs"].texts(), record["outputs"].texts()},
                       read_transform(record),
                       read_report(record["report"])};
  StatePtr state = kind.read(info, record["state"], basis, workers);
  const Runs& runs = state->predictor().runs();
  check_table(runs.x, runs.y.leftCols(state->n_outputs()), info.names);
  state->parameters();  // refuses parts that do not belong together
  return state;
}

void check_unused(const char* name, const View& column, const std::string& kind) {
  if (!column.empty()) fail("a ", kind, " model takes no ", name);
}

void check_runs_only(const Table& table, const std::string& kind) {
  check_unused("variance", table.variance, kind);
  check_unused("count", table.count, kind);
  check_unused("replication", table.replication, kind);
}

Runs checked_runs(const Table& table, Transform transform, double nugget) {
  check_one_output(table.x, table.y, table.names);
  Runs runs = Runs::exact(to_mat(table.x), transformed(table.y, transform));
  if (!table.variance.empty()) {
    check_non_negative("noise_variance", table.variance);
    runs.noise = checked_column("noise_variance", table.variance, table.x.rows());
  }
  runs.noise.array() += nugget;
  return runs;
}

Model fit_kind(const Kind& kind, const Record& settings, Table table, const Names& names,
               const Trend& trend, const Control& control) {
  table.names = names;
  table.basis = trend.basis;
  Workers workers(control);
  return Model(kind.fit({kind.name, settings, names, Transform::none, {}}, table, workers));
}

}  // namespace detail

Model fit(const std::string& kind, const std::string& settings, const Table& table,
          const Control& control) {
  using detail::Record;
  const detail::Kind& found = detail::find_kind(Record::object({{"kind", kind}})["kind"]);
  const Record parsed = detail::parse_settings(settings);
  detail::Workers workers(detail::with_threads(control, parsed));
  return Model(found.fit({kind, parsed, table.names, Transform::none, {}}, table, workers));
}

}  // namespace simkrig
