// A fitted model as one C99 file that needs nothing but <math.h>.
//
//   std::ofstream("drag.c") << to_c(model, {"drag"});  // defines double drag(const double *x)
#pragma once

#include "simkrig/curves.hpp"

namespace simkrig {

struct ExportOptions {
  /// Of the function; see `c_identifier`.
  std::string name = "model";
  /// Also defines NAME_std, which gives the deviation of `predict_with_std`. Its tables grow with
  /// the square of the runs.
  bool with_std = false;
};

/// For one output the function is `double NAME(const double *x)`, and for several or for curves it
/// is `void NAME(const double *x, double *y)`. `x` is a point as `predict` takes it. The result is
/// NaN for an unknown level, or for a log input that is not positive. The file's first comment
/// lists the inputs, their levels and the outputs.
///
/// Throws for a custom trend, a Vecchia fit, a robust model with a bound, and past
/// `limits::kExportedNumbers`. `with_std` also throws for a robust model with `rho`, and for a
/// detrended variogram model.
SIMKRIG_API std::string to_c(const Model& model, const ExportOptions& options = {});
SIMKRIG_API std::string to_c(const CurveKriging& model, const ExportOptions& options = {});

/// The name with "_" for whatever C does not allow, and "_model" after one that C or its library
/// has taken. It starts with a letter, and has at most 60 characters.
SIMKRIG_API std::string c_identifier(const std::string& name);

}  // namespace simkrig
