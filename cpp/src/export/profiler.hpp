// What the report's page needs of a model. It has no Eigen, for the bindings.
#pragma once

#include "simkrig/curves.hpp"

namespace simkrig::detail {

/// A JavaScript expression for an object with two functions of a point x and an array y.
/// `predict(x, y)` writes three numbers for each of the first `n_outputs`: the prediction, and the
/// ends of `predict_interval` at this level. `extrapolation(x, y)` writes one for each. All are NaN
/// at a point that the model does not take. The text holds nothing of the user's but numbers.
///
/// Throws for a model that has no formula for those, or is too large for a page.
SIMKRIG_API std::string to_javascript(const Model& model, Index n_outputs, double level);
/// The outputs are these of a run's values.
SIMKRIG_API std::string to_javascript(const CurveKriging& model, const std::vector<Index>& values,
                                      double level);

/// Where a fit has put some values of an input: a warp's, in the input's units; or each level, on
/// one of its learnt axes, whose unit is 1/√θ.
struct LearntScale {
  Index input;
  Vector values;
  Vector places;
};

/// Those of one output's model; none if that has no formula and is not a single process.
SIMKRIG_API std::vector<LearntScale> learnt_scales(const Model& model, Index output);

}  // namespace simkrig::detail
