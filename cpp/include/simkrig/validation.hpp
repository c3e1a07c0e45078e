// A model's error at new inputs, estimated from its own runs. It leaves out whatever a new point
// would lack: on a grid that is a whole level, and in a table of sweeps a whole sweep.
//
//   const Validation checked = validate(model);
//   std::cout << checked.rmse << ". " << checked.reason << ' ' << checked.caveat;
#pragma once

#include <optional>

#include "simkrig/model.hpp"

namespace simkrig {

/// What was left out together.
enum class Scheme {
  /// Each distinct point, with all its runs and outputs.
  points,
  /// Points that lie far closer to each other than a new point would.
  clusters,
  /// The runs along which only some inputs are stepped.
  sweeps,
  /// Each inner level of each input of a grid.
  levels,
  /// The points of a one-at-a-time design. They show nothing of the box off its axes.
  axes,
  /// `ValidationOptions::groups`.
  groups,
};

struct ValidationOptions {
  /// A label for each row of `Model::x()`; rows with the same label are left out together. Empty
  /// takes the groups from the design.
  std::vector<Index> groups;
  /// Whether the parameters are estimated, and the automatic choices made, again in each fold.
  /// Unset does so where the groups are few enough for it to matter, and deals them to as many
  /// folds as about a second allows. True fits once for each group, whatever that costs. A Vecchia
  /// fit, and levels, always keep the parameters.
  std::optional<bool> refit;
  /// The probability of the intervals whose coverage is measured, strictly between 0 and 1.
  double level = 0.9;
};

/// For one output, in its units.
struct Validation {
  /// The root mean squared error to expect of a new observation, its noise included. Where the
  /// design has levels or axes it is inferred, and is not that of the entries of `held_out`.
  double rmse = 0;
  /// 1 − rmse² / the variance of the observations; NaN if they are all the same.
  double q2 = 0;
  /// The part of `rmse` that is noise, as a deviation.
  double noise = 0;
  /// What the model's own intervals imply for the response, over the whole box of the runs. If it
  /// is far above `rmse`, the runs leave gaps.
  double box_deviation = 0;
  /// For `Scheme::levels`, a row has the least certain of its predictions.
  HeldOut held_out;
  /// For each entry, whether the observation lay in its held-out interval, noise included.
  std::vector<bool> is_covered;

  Scheme scheme = Scheme::points;
  /// What the design calls for, whatever was given. Groups that split its sweeps, clusters or
  /// levels flatter the model.
  Scheme design = Scheme::points;
  /// The fits made; 0 if the parameters were kept.
  Index refits = 0;
  /// Sentences that say what was left out, and why.
  std::string reason;
  /// Empty, or why the runs cannot show the error. `rmse` is then partly a guess.
  std::string caveat;
  /// For each input, its number of levels; 0 if it has a value of its own in most points or sweeps.
  /// Between a few levels the response could do anything. Empty for `Scheme::groups`.
  std::vector<Index> levels;
};

/// Validates `query.output`. Throws for `Target::new_run`, for groups of another length or with
/// one label only, and if the runs that are left cannot determine the trend.
SIMKRIG_API Validation validate(const Model& model, const ValidationOptions& options = {},
                                const Query& query = {});

}  // namespace simkrig
