// Fitting a model whose kind is known only at run time, as the Python and C interfaces do. The
// data and the result are those of the kind's own `fit`, described in its header.
//
//   const Model model = fit("quantile", R"({"quantile": 0.95})", Table{x, y});
//   const QuantileKriging tail(model);  // for the queries that only this kind has
#pragma once

#include "simkrig/model.hpp"

namespace simkrig {

/// A training table of n rows. Its views borrow their data, which must last until `fit` returns.
/// Only "kriging", "robust", "stochastic" and "intrinsic" take `variance`, and only the last two
/// take `count` and `replication`. What a kind does not take must be left empty, or the fit throws.
struct Table {
  /// n × d.
  View x;
  /// n × 1, or n × k for "multi".
  View y;
  /// n × 1, or one value for all. With `count`, the sample variance of one run. Without, for
  /// "kriging" and "intrinsic", the known noise variance, as in `Kriging::fit_noisy`. For
  /// "robust", the squares of the sizes in `RobustKriging::fit_with_error_sizes`.
  View variance{};
  /// With `variance`, makes `y` the means of this many runs, as in
  /// `StochasticKriging::fit_summary`.
  View count{};
  /// n × 1. Runs with the same number used the same random numbers. Not for use with `count`.
  View replication{};
  Names names{};
  /// The trend's columns, if the settings say `"trend": "custom"` (or `"detrend": "custom"`).
  Basis basis{};
  /// Only for "kriging".
  Gradients gradients{};
};

/// `kind` is one of the names that `Model::kind` lists. `settings` is a JSON object of the keyword
/// arguments that the Python class takes, or "{}" for the defaults. Its "n_threads" counts only if
/// `control.n_threads` is 0. Throws `Error` for an unknown kind or key, for settings that cannot be
/// parsed, and wherever the kind's own `fit` does.
///
/// The kind "auto" picks one from the table: "multi" for several outputs; "stochastic" for passes
/// and fails, or if a fifth of the runs repeat a point and give other outputs; or else "kriging".
/// It sets "nugget" and "outliers" to "auto", unless the settings have them, or name a kernel or
/// fix a parameter. `Report::choices` starts with the reason. A run with no finite output has
/// failed, and is left out with a warning.
SIMKRIG_API Model fit(const std::string& kind, const std::string& settings, const Table& table,
                      const Control& control = {});

}  // namespace simkrig
