// Checking the user's `Table`, and taking its outputs to the modelled scale.
#pragma once

#include "data/output_transform.hpp"
#include "data/problem.hpp"
#include "simkrig/dynamic.hpp"

namespace simkrig::detail {

/// The outputs as the model sees them. Throws, naming the row, for one outside the domain.
Mat transformed(const View& y, const OutputTransform& transform);

/// Refuses a column of the table that this kind of model would ignore.
void check_unused(const char* name, const View& column, const std::string& kind);
/// The same for everything but `x` and `y`.
void check_runs_only(const Table& table, const std::string& kind);
/// One output, with the table's `variance` and a fixed nugget as its noise.
Runs checked_runs(const Table& table, const OutputTransform& transform, double nugget);

}  // namespace simkrig::detail
