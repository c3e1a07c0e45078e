// Fitting several outputs under one `Structure`, and `Structure::automatic`.
#pragma once

#include "fitting/recipe.hpp"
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
/// are in `runs.noise`. `separate` is empty, or has each output fitted already by `recipe_alone`.
MultiFit fit_outputs(const Runs& runs, const MultiOptions& options, Workers& workers,
                     std::vector<FitResult> separate = {});
StationaryRecipe recipe_alone(const Runs& runs, Index output, const MultiOptions& options);
/// The plan that ended in a group of such a fit.
SearchPlan plan_of_group(const OutputGroup& group, Index n_outputs, const MultiOptions& options,
                         Structure structure);

}  // namespace simkrig::detail
