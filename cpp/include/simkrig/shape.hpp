#pragma once

#include "simkrig/kriging.hpp"

namespace simkrig {

enum class Shape { increasing, decreasing, convex, concave };

enum class ShapeRule {
  strict,  ///< the shape holds at every point checked
  count,   ///< at no fewer of them than for the plain fit, as in the thesis
};

struct ShapeOptions {
  Shape shape = Shape::increasing;
  /// Instead of `shape`: +1, −1 or 0 (free) for each input.
  std::vector<Index> signs;
  KrigingOptions model;
  ShapeRule rule = ShapeRule::strict;
  /// Whether a model of replications allows for their noise, or interpolates their means as in the
  /// thesis. Unset interpolates, unless under 5% of the first round are accepted. Without
  /// replications it instead narrows each draw until it has the shape.
  std::optional<bool> smooth;
  /// Rounds of 100 samples are drawn until this many are accepted, or `max_samples` are tried.
  Index n_accepted = 100;
  Index max_samples = 2000;
  /// Points checked besides the simulated ones.
  Index n_checked = 100;
  std::uint64_t seed = 0;
};

/// The bootstrap models that have a known shape. It predicts their median, with percentile
/// intervals.
///
/// Replications are resampled at each point. Without any, a sample is a draw of the fitted process
/// given the data, taken at the runs and between them.
class SIMKRIG_API ShapeKriging : public Model {
 public:
  /// A row a run. Throws, saying why, if no model is accepted.
  static ShapeKriging fit(const View& x, const View& y, const ShapeOptions& options = {},
                          const Control& control = {});
  explicit ShapeKriging(const Model& model) : Model(model, "shape") {}

  /// m × accepted models.
  Matrix members(const View& x, const Control& control = {}) const;
  /// Each accepted model's optimum in the runs' bounding box, a row each: its place, then its
  /// value.
  Matrix optima(bool maximize = false, const Control& control = {}) const;
};

}  // namespace simkrig
