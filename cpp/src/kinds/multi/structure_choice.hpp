// Fitting several outputs under one `Structure`, and `Structure::automatic`.
#pragma once

#include "kinds/multi/independent_groups.hpp"
#include "simkrig/multi.hpp"

namespace simkrig::detail {

struct MultiFit {
  Structure structure;
  std::vector<OutputGroup> groups;
  Report report;
  /// The table, with gaps in place of any wild values.
  Runs runs;
};

/// `options.nugget` and `options.transforms` have an entry for each output, and the fixed nuggets
/// are in `runs.noise`.
MultiFit fit_outputs(const Runs& runs, const MultiOptions& options, Workers& workers);

}  // namespace simkrig::detail
