// Kriging of several outputs that may inform each other, such as a cheap and an accurate
// simulator. model.hpp has the queries and the rules of every fit.
//
//   const MultiKriging model = MultiKriging::fit(x, y);  // y is n × k, with NaN for gaps
//   Query query;
//   query.output = 1;
//   const Prediction second = model.predict_with_std(points, query);
#pragma once

#include "simkrig/stochastic.hpp"

namespace simkrig {

/// How outputs are tied together. They are y = trend + A z, where A is k × k and z holds k
/// independent processes of unit variance. Each output has its own trend coefficients.
enum class Structure {
  /// Independent, unless a joint model predicts held-out runs clearly better. Past 6 outputs or
  /// 3,000 observations it tries only `separable`, and only if there are no gaps or nuggets.
  automatic,
  /// Linear coregionalisation: A is symmetric on the standardised outputs, and each z has its own
  /// θ.
  lmc,
  /// Every z has the same θ. With no gaps, nuggets or fixed A, only one n × n matrix is factored.
  separable,
  /// A is diagonal: each output is fitted alone.
  independent,
  /// Each output is a multiple of those observed more often, plus its own z.
  autoregressive,
};

/// `theta` may also hold k·d values, d for each output in turn; under `separable` they must be the
/// same for all. The fit throws if `variance` is set, or if the objective is `loo`.
struct MultiOptions : ProcessOptions {
  Structure structure = Structure::automatic;
  /// One for all outputs, or one for each; any other length throws.
  std::vector<Nugget> nugget{Nugget{}};
  /// Fixes A (k × k), with row g in the units of output g. Empty estimates it. With it, `automatic`
  /// means `lmc`, `independent` takes only each row's norm, and `autoregressive` throws.
  Matrix mixing;
  /// Applies to every output.
  Transform transform = Transform::none;
  /// Instead of that, one for each output. Any other length but 0 throws.
  std::vector<Transform> transforms;
  /// A wild value is left out for its own output only.
  Outliers outliers = Outliers::keep;
  /// Takes rows with equal inputs as runs of one point. Each output then gets a model of its noise,
  /// as in `StochasticKriging`, and a joint model allows for the noise that outputs share. `x()`
  /// and `y()` hold the points and their means, and `ReplicatedModel` takes the model. It throws
  /// with a nugget or `outliers`. Without those it is `smoothed` if a fifth of the runs repeat a
  /// point, and some with another result.
  std::optional<NoiseEstimate> noise{};
};

/// Kriging of several outputs. Ask for one with `Query::output`; `covariance` and `sample` cover
/// them all. The fit is always exact.
class SIMKRIG_API MultiKriging : public Model {
 public:
  /// `y` is n × k, with NaN where an output was not observed. Throws if an output has no
  /// observation, or if the structure would put over `limits::kJointOutputs` in one matrix.
  static MultiKriging fit(const View& x, const View& y,
                          const MultiOptions& options = MultiOptions(),
                          const Control& control = {});
  /// Recovers the type of a loaded model. Throws unless its kind is "multi".
  explicit MultiKriging(const Model& model) : Model(model, "multi") {}

  /// The structure that was asked for or chosen; never `automatic`.
  Structure structure() const;
  /// A Aᵀ (k × k): the covariance of the outputs at one point, before any data are seen and without
  /// nuggets. Under `Transform::log`, that of their logarithms.
  Matrix output_covariance() const;
};

}  // namespace simkrig
