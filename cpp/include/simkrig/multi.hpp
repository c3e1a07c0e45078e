#pragma once

#include "simkrig/model.hpp"

namespace simkrig {

/// How outputs are tied together. Each is y = trend + A z, for independent processes z.
enum class Structure {
  automatic,       ///< independent, unless a joint model predicts held-out runs clearly better
  lmc,             ///< A is symmetric on the standardised outputs, and each z has its own θ
  separable,       ///< every z has the same θ
  independent,     ///< A is diagonal
  autoregressive,  ///< each output is a multiple of those observed more often, plus its own z
};

/// `theta` may hold d values for each output in turn. `variance` must stay unset.
struct MultiOptions : ProcessOptions {
  Structure structure = Structure::automatic;
  /// One for all outputs, or one for each.
  std::vector<Nugget> nugget{Nugget{}};
  /// Fixes A (k × k).
  Matrix mixing;
  Transform transform = Transform::none;
};

/// Kriging of several outputs. Ask for one with `Query::output`.
class SIMKRIG_API MultiKriging : public Model {
 public:
  /// `y` is n × k, with NaN where an output was not observed.
  static MultiKriging fit(const View& x, const View& y,
                          const MultiOptions& options = MultiOptions(),
                          const Control& control = {});
  explicit MultiKriging(const Model& model) : Model(model, "multi") {}

  Structure structure() const;
  /// A Aᵀ: the covariance of the outputs at one point, before any data are seen.
  Matrix output_covariance() const;
};

}  // namespace simkrig
