#include "model/kind.hpp"

namespace simkrig::detail {

Model fit_kind(const Kind& kind, const Record& settings, Table table, const Names& names,
               const Trend& trend, const Control& control) {
  table.names = names;
  table.basis = trend.basis;
  Workers workers(control);
  return Model(kind.fit({kind.name, settings, names}, table, workers));
}

}  // namespace simkrig::detail
