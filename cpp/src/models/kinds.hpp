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
extern const Kind kStochastic;
extern const Kind kMulti;
extern const Kind kQuantile;
extern const Kind kRobust;
extern const Kind kVariogram;
extern const Kind kIntrinsic;
extern const Kind kShape;
const Kind& find_kind(const Record& name);

/// The typed interface goes through the same settings as the others, so they cannot drift apart.
Model fit_kind(const Kind& kind, const Record& settings, Table table, const Names& names,
               const Trend& trend, const Control& control);
template <class Options>
Model fit_kind(const Kind& kind, const Record& settings, const Options& options, Table table,
               const Control& control) {
  return fit_kind(kind, settings, std::move(table), options.names, options.trend, control);
}

/// Refuses a column of the table that this kind of model would ignore.
void check_unused(const char* name, const View& column, const std::string& kind);
/// The same for everything but `x` and `y`.
void check_runs_only(const Table& table, const std::string& kind);
/// One output, with the table's `variance` and a fixed nugget as its noise.
Runs checked_runs(const Table& table, Transform transform, double nugget);

}  // namespace simkrig::detail
