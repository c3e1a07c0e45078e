// Kriging of a response that is known to be monotone, convex, concave or non-negative, or several
// of these: bootstrap models are drawn, and given the shape. model.hpp has the queries and the
// rules of every fit.
//
//   ShapeOptions options;
//   options.shape = Shape::convex;
//   options.also = {Shape::increasing};
//   const ShapeKriging model = ShapeKriging::fit(x, y, options);
//   const Vector median = model.predict(points);
//   const Matrix minima = model.optima();
#pragma once

#include "simkrig/kriging.hpp"

namespace simkrig {

/// `increasing` and `decreasing` hold in every input, and are judged by the gradient. `convex` and
/// `concave` hold in all inputs jointly, and are judged by the Hessian: the fit throws if they come
/// with a transform, or with the kernel `exponential`, `exponential_product` or
/// `power_exponential`. Flat counts as any shape. `nonnegative` holds at every point, since a
/// model is cut off at zero; it throws with a transform, or if an exact run is negative.
enum class Shape { increasing, decreasing, convex, concave, nonnegative };

/// When a bootstrap model is accepted.
enum class ShapeRule {
  /// The shape holds at every point checked.
  strict,
  /// It holds at no fewer of them than for the plain fit, as in Mehdad's thesis.
  count,
};

/// The shape, and how long to look for models that have it.
struct ShapeOptions {
  Shape shape = Shape::increasing;
  /// Instead of `shape`: +1 (increasing), −1 (decreasing) or 0 (free) for each input. Empty, or
  /// exactly d values.
  std::vector<Index> signs;
  /// The plain model that is bootstrapped. The fit is always exact, and `vecchia` throws.
  KrigingOptions model;
  ShapeRule rule = ShapeRule::strict;
  /// True, or unset, allows for the replications' noise and projects each draw onto the shape.
  /// False only rejects, and with replications is Mehdad's bootstrap, which interpolates resampled
  /// means. Its intervals are too short.
  std::optional<bool> smooth;
  /// Rounds of 100 samples are drawn until this many are accepted, so more may be kept. Ending with
  /// fewer is a warning. From 1 to `limits::kSamples`.
  Index n_accepted = 100;
  /// The most samples to try, in the same range. Projecting also stops if 300 give no model.
  Index max_samples = 2000;
  /// Points checked besides the simulated ones, spread over their bounding box: 0 to 100,000.
  Index n_checked = 100;
  /// Picks the samples. `model.seed` is separate, and picks the starts of the parameter search.
  std::uint64_t seed = 0;
  /// Further shapes that hold together with `shape` or `signs`. The fit throws for two directions,
  /// or for both convex and concave.
  std::vector<Shape> also{};
};

/// The bootstrap models that have a known shape. It predicts their pointwise median, with
/// percentile intervals. Deviations and covariances come from their spread, `sample` picks among
/// them, and derivatives are those of the model that is the median at the point.
///
/// A sample is a draw of the fitted process given the data, taken at the runs and between them. One
/// that lacks the shape is moved to the nearest that has it, or rejected if that is far.
///
/// The shape is not guaranteed away from the points checked, and a median of convex models need not
/// be exactly convex. So where convex or concave is combined with another shape, the prediction and
/// its derivatives are the models' average instead. There is no `predict_noise`, `Target::new_run`,
/// `variance_gradient`, `weights` or `robustness`. `x()`, `y()`, cross-validation and `report()`
/// are those of the plain fit, the last with the bootstrap's warnings added.
class SIMKRIG_API ShapeKriging : public Model {
 public:
  /// A row a run. The rows count as replications if some point has different outputs. Throws,
  /// saying why, if no model is accepted.
  static ShapeKriging fit(const View& x, const View& y, const ShapeOptions& options = {},
                          const Control& control = {});
  /// Recovers the type of a loaded model. Throws unless its kind is "shape".
  explicit ShapeKriging(const Model& model) : Model(model, "shape") {}

  /// Each accepted model's predictions at `x`, a column each: m × accepted models.
  Matrix members(const View& x, const Control& control = {}) const;
  /// Each accepted model's minimum, or maximum, in the runs' bounding box, a row each: its place (d
  /// values), then its value. It is a local search from the best of many scattered points.
  Matrix optima(bool maximize = false, const Control& control = {}) const;
};

}  // namespace simkrig
