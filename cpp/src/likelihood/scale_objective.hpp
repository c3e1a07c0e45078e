// The objective as a function of the scales too: the bends of the inputs and the output, and the
// positions of levels.
#pragma once

#include "data/problem.hpp"
#include "likelihood/objective.hpp"

namespace simkrig::detail {

/// The scales that a search may bend. It moves all the positions too.
struct FreeBends {
  /// Scaled inputs.
  Indices inputs;
  bool output = false;
  /// The range of the outputs, which their warp maps onto itself.
  double origin = 0;
  double span = 1;
};

/// Their parameters follow the packed `Hyperparameters`.
struct ScaleSlices {
  ScaleSlices(const PackedSlices& packed, const InputMap& inputs, const FreeBends& free);

  Slice input_bends;
  /// For each of the map's positions, an entry a level.
  std::vector<Slice> positions;
  Slice output_bend;
  Slice all;
};

/// A bent output is divided by the geometric mean of its warp's slope, as Box and Cox did, which
/// stands for the Jacobian. Slopes follow the bends, with a Jacobian of their own. It needs a
/// constant trend and a profiled variance.
class ScaleObjective final : public Landscape {
 public:
  ScaleObjective(const Problem& problem, const FreeBends& free, const CovariancePtr& prototype,
                 Objective objective, bool profiled, Workers& workers);

  const ScaleSlices& slices() const { return slices_; }
  /// These packed `Hyperparameters`, followed by the scales that the problem has.
  Vec start(const Vec& packed) const;
  /// The problem on the scales in `all`.
  Problem rescaled(const Vec& all) const;

  double value(const Vec& all) override;
  Slope slope() override;

 private:
  Index level_at(Index axis, Index observation) const;
  /// Sets the slopes among the observations. Returns what their bent inputs add to the value.
  double move_slopes(const Vec& all);
  /// Sets their rows of the motions. Returns the derivatives of that addition.
  Vec slope_motions(double of_gain, Motions& motions) const;

  const Problem& problem_;
  FreeBends free_;
  ScaleSlices slices_;
  /// Before any bend, on [0, 1]: a column for each free input, and then the output. And the same
  /// after the bends last valued. Both are padded.
  Mat unit_;
  Mat bent_;
  /// For each of the positions, the scaled input that numbers its levels.
  Indices nominal_;
  /// An observed slope, with the free bends undone.
  struct PlainSlope {
    Index observation;
    /// Among the free inputs; −1 if its own is not.
    Index bend;
    double value;
    /// du/dw, on the problem's own scales.
    double stretch;
    double noise;
    double nugget_weight;
  };
  std::vector<PlainSlope> slopes_;
  Dataset moved_;
  ExactObjective objective_;
  Vec at_;
  /// What multiplies the bent output.
  double gain_ = 1;
};

}  // namespace simkrig::detail
