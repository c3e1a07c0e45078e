// What a kind of model provides. Each defines one `Kind`, and api/kinds.cpp lists them.
#pragma once

#include "data/table.hpp"
#include "model/state.hpp"

namespace simkrig::detail {

struct Kind {
  const char* name;
  /// `info` has its kind, settings and names.
  StatePtr (*fit)(ModelInfo info, const Table& table, Workers& workers);
  StatePtr (*read)(ModelInfo info, const Record& state, const Basis& basis, Workers& workers);
};

/// The typed interface goes through the same settings as the others, so they cannot drift apart.
Model fit_kind(const Kind& kind, const Record& settings, Table table, const Names& names,
               const Trend& trend, const Control& control);
template <class Options>
Model fit_kind(const Kind& kind, const Record& settings, const Options& options, Table table,
               const Control& control) {
  return fit_kind(kind, settings, std::move(table), options.names, options.trend, control);
}

/// How a kind's public class gets its own state back from `Model`. `State` must be the type that
/// the kind's two functions make. Throws for a model of another kind.
template <class State>
const State& state_of(const Model& model, const Kind& kind) {
  return static_cast<const State&>(Model(model, kind.name).state());
}

}  // namespace simkrig::detail
