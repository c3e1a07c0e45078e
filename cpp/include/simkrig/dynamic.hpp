// Fitting a model whose kind is known only at run time, as the Python and C interfaces do.
#pragma once

#include "simkrig/model.hpp"

namespace simkrig {

/// A training table. What a kind of model does not use must be left empty.
struct Table {
  View x;
  View y;
  /// Kriging: the known noise variance. Models of random output: the variance of one run.
  View variance{};
  /// With `variance`, makes `y` the means of this many runs.
  View count{};
  /// Runs with the same number used the same random numbers.
  View replication{};
  Names names{};
  /// The trend's columns, if the settings say `"trend": "custom"`.
  Basis basis{};
};

/// `settings` is a JSON object of the keyword arguments that the Python class takes.
SIMKRIG_API Model fit(const std::string& kind, const std::string& settings, const Table& table,
                      const Control& control = {});

}  // namespace simkrig
