// What every kind of model has in its file.
#include "api/model_record.hpp"

#include <cmath>

#include "api/kinds.hpp"
#include "fitting/settings.hpp"
#include "simkrig/limits.hpp"
#include "support/checks.hpp"

namespace simkrig::detail {
namespace {

/// One for all the outputs, or a list.
Record write_transforms(const ModelInfo& info) {
  std::vector<Record> each;
  each.reserve(info.transforms.size());
  for (const TransformPtr& transform : info.transforms) each.push_back(transform->write());
  return each.size() == 1 ? each.front() : Record(each);
}

std::vector<TransformPtr> read_named_transforms(const Record& model) {
  const Record given = model.has("transform") ? model["transform"] : Record();
  std::vector<TransformPtr> each;
  for (const Record& item : given.is_list() ? given.items() : std::vector{given}) {
    each.push_back(transform_for(read_transform_setting(Record::object({{"transform", item}}))));
  }
  return each;
}

/// Before version 3 no fit learnt warps, so a refit of such a model must not either.
Record without_warps(const Kind& kind, Record settings) {
  const std::string name = kind.name;
  if (name == "intrinsic" || name == "variogram" || name == "shape") return settings;
  if (name != "robust") return settings.set("warp", Record());
  Record inner = settings.has("model") ? Record::parse(settings["model"].dump()) : Record::object();
  return settings.set("model", inner.set("warp", Record()));
}

void check_level_names(const Names& names, const InputKinds& kinds) {
  for (Index j = 0; j < length(names.levels); ++j) {
    if (!names.levels[j].empty() && names.levels[j].size() != kinds.levels(j).size()) {
      fail("the names of the levels do not match the inputs");
    }
  }
}

}  // namespace

Record write_report(const Report& report) {
  return Record::object({{"stop_reason", report.stop_reason},
                         {"evaluations", report.evaluations},
                         {"active_bounds", report.active_bounds},
                         {"solver", report.solver},
                         {"jitter", report.jitter},
                         {"condition", std::isfinite(report.condition) ? report.condition : 1e300},
                         {"collapsed", report.collapsed},
                         {"warnings", report.warnings},
                         {"choices", report.choices},
                         {"outliers", report.outliers}});
}

Report read_report(const Record& record) {
  Report report{
      record["stop_reason"].text(),    record["evaluations"].integer(0, Record::kLargestInteger),
      record["active_bounds"].texts(), record["solver"].text(),
      record["jitter"].number(),       record["condition"].number(),
      record["collapsed"].flag(),      record["warnings"].texts()};
  if (record.has("choices")) report.choices = record["choices"].texts();
  if (record.has("outliers")) report.outliers = record["outliers"].integers(0, limits::kRuns);
  return report;
}

Names read_names(const Record& model) {
  Names names{model["inputs"].texts(), model["outputs"].texts()};
  if (!model.has("levels")) return names;
  for (const Record& item : model["levels"].items()) names.levels.push_back(item.texts());
  return names;
}

bool holds_curves(const Record& record) {
  return record["kind"].is_text() && record["kind"].text() == "curve";
}

Record write_model(const ModelState& state) {
  const ModelInfo& info = state.info();
  return Record::object({{"kind", info.kind},
                         {"settings", info.settings},
                         {"inputs", info.names.inputs},
                         {"outputs", info.names.outputs},
                         {"levels", info.names.levels},
                         {"transform", write_transforms(info)},
                         {"report", write_report(info.report)},
                         {"widening", info.widening.write()},
                         {"parameters", state.parameters()},
                         {"state", state.write()}});
}

StatePtr read_model(const Record& record, Index version, const Basis& basis, Workers& workers) {
  const Kind& kind = find_kind(record["kind"]);
  const Record settings = Record::parse(record["settings"].dump());
  if (!settings.is_object()) fail("the settings must be an object");
  const ModelInfo info{kind.name, version < 3 ? without_warps(kind, settings) : settings,
                       read_names(record), read_named_transforms(record),
                       read_report(record["report"]),
                       // Version 1 has none, and keeps its intervals' width in the state.
                       record.has("widening") ? Widening::read(record["widening"]) : Widening{}};
  StatePtr state = kind.read(info, record["state"], basis, workers);
  const Runs& runs = state->predictor().runs();
  check_table(runs.x, runs.y.leftCols(state->n_outputs()), info.names);
  check_level_names(info.names, runs.kinds);
  if (!runs.slopes.empty() && info.kind != "kriging") fail("only a kriging model has slopes");
  check_finite("y", Mat(runs.y.array().isNaN().select(0.0, runs.y / 2)));
  // Halved, since undoing a transform may round past the largest value allowed.
  check_finite("y", Mat(runs.y.array().isNaN().select(0.0, state->given_y() / 2)));
  state->parameters();  // refuses parts that do not belong together
  return state;
}

}  // namespace simkrig::detail
