#include "models/kinds.hpp"

#include <array>

#include "models/settings.hpp"
#include "support/checks.hpp"

namespace simkrig {
namespace detail {

const Kind& find_kind(const Record& name) {
  const std::array kinds{&kKriging, &kStochastic, &kMulti,     &kQuantile,
                         &kRobust,  &kVariogram,  &kIntrinsic, &kShape};
  std::vector<std::string> names;
  names.reserve(kinds.size());
  for (const Kind* kind : kinds) names.emplace_back(kind->name);
  return *kinds[name.choice(names)];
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
