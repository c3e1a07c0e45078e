// The one way to work on a model's modelled scale, whatever its kind and its transform. It has no
// Eigen, so that the bindings can use it.
#pragma once

#include "data/output_transform.hpp"
#include "simkrig/model.hpp"

namespace simkrig::detail {

/// The model with its output transform left in place: its means, deviations, covariances, draws
/// and noise are those of the Gaussian law that was fitted. It shares the model's data, and is only
/// for the queries of `Model`.
SIMKRIG_API Model posterior_of(const Model& model);
/// The same with the best weights, where a robust model has others.
SIMKRIG_API Model optimal_posterior_of(const Model& model);
/// One output as a model of its own, which cannot be saved.
SIMKRIG_API Model output_of(const Model& model, Index output);
/// `ModelState::run_variance`.
SIMKRIG_API Vector run_variance_of(const Model& model, const View& x, const Query& query);
/// `ModelState::has_output_axis`.
SIMKRIG_API bool has_output_axis(const Model& model);
/// Whose `inverse` takes those results to the user's scale.
SIMKRIG_API TransformPtr transform_of(const Model& model, Index output);

}  // namespace simkrig::detail
