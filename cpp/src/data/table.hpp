// Checking the user's `Table`, and taking its outputs to the modelled scale.
#pragma once

#include "data/output_transform.hpp"
#include "data/problem.hpp"
#include "simkrig/dynamic.hpp"

namespace simkrig::detail {

/// The outputs as the model sees them. Throws, naming the row, for one outside the domain.
Mat transformed(const View& y, const std::vector<TransformPtr>& transforms);
/// Whether every output is 0 or 1.
bool is_pass_or_fail(const View& y);

/// Of the table's columns, as its names and the options declare them.
InputKinds input_kinds(const Table& table, const ProcessOptions& options);
/// For the kinds of model that need a distance between any two values.
void check_no_levels(const Table& table, const std::string& kind);

/// Refuses a column of the table that this kind of model would ignore.
void check_unused(const char* name, const View& column, const std::string& kind);
/// The same for everything but `x` and `y`.
void check_runs_only(const Table& table, const std::string& kind);
/// One output, with its gradients, and the table's `variance` and a fixed nugget as its noise.
Runs checked_runs(const Table& table, const InputKinds& kinds, const TransformPtr& transform,
                  double nugget);

}  // namespace simkrig::detail
