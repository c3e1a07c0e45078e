// What a run at a point is worth, from the models of its outputs.
#pragma once

#include <functional>

#include "optimise/gains.hpp"
#include "process/conditioned.hpp"
#include "search/sqp.hpp"
#include "support/random.hpp"

namespace simkrig::detail {

/// Takes the points of a search to those of a model. By default they are the same.
struct Frame {
  /// A row a point.
  std::function<Mat(const Mat& points)> place{};
  /// A gradient in the model's coordinates, as one in the search's at this point.
  std::function<Vec(const Vec& point, const Vec& gradient)> pull_back{};

  Mat operator()(const Mat& points) const { return place ? place(points) : points; }
};

/// Normal laws: a row a point, and a column an output.
struct Laws {
  Mat mean;
  Mat variance;
};

/// The law of one output at each point of a search, on its modelled scale.
struct Belief {
  PredictorPtr mean;
  /// It may know of more points than `mean` does.
  PredictorPtr spread;
  TransformPtr transform = identity_transform();
  Frame frame{};
  /// Added to every variance.
  double own_variance = 0;

  Vec mean_at(const Mat& points, Workers& workers) const;
  /// The same in the user's units.
  Vec prediction_at(const Mat& points, Workers& workers) const;
};

/// The posterior of a model of one output.
Belief belief_of(const Model& model);
/// The process as if these points, in its own coordinates, had given their predictions of
/// `output` with noise of this variance.
PredictorPtr believing(const ConditionedProcess& fitted, const Mat& pending, double noise,
                       Workers& workers, Index output = 0);
/// The same for a model of one output, with its widening and the best weights. With
/// `ignores_noise`, only the variance means anything: it is what noise-free runs would leave.
PredictorPtr believing(const Model& model, const Mat& pending, double noise, bool ignores_noise,
                       Workers& workers);

/// The same model, once a draw from its posterior at the runs and the pending points is known.
PredictorPtr given_a_draw(const Model& model, const Mat& pending, Random& random, Workers& workers);

/// That an output lies between two values on its modelled scale, either of which may be infinite.
struct Chance {
  Belief belief;
  double lower;
  double upper;
  /// The chance is raised to this.
  double power = 1;

  /// From limits in the user's units. Throws if the transform leaves nothing between them.
  static Chance between(Belief belief, double lower, double upper);
};

/// The logarithm of a gain, with its derivatives in each objective's mean and variance.
struct JointGain {
  double value = 0;
  Vec by_mean{};
  Vec by_variance{};
};
using GainFunction =
    std::function<JointGain(const Vec& mean, const Vec& variance, bool with_slopes)>;

/// For one objective, which is minimised after its multiplication by `sign`. `fixed` holds all but
/// the mean and the variance.
GainFunction single_gain(Gain gain, const GainInputs& fixed, double sign);
/// How many deviations above the mean this quantile lies.
double normal_quantile(double level);

/// ln(gain × chances).
struct Criterion {
  /// Empty if only the chances count.
  std::vector<Belief> objectives{};
  GainFunction gain{};
  /// For a single objective, 1 if less is better and −1 if more is; otherwise 0.
  double sign = 0;
  std::vector<Chance> chances{};

  /// The objectives, then the chances.
  Laws laws_at(const Mat& points, Workers& workers) const;
  /// At one point: the laws, and their gradients as columns.
  std::pair<Laws, Laws> laws_and_slopes(const Vec& point, Workers& workers) const;

  Vec values(const Mat& points, Workers& workers) const;
  /// Minus the value, and its gradient; with no constraints.
  ProgramPoint descent(const Vec& point, bool with_slopes, Workers& workers) const;
  /// At a row of some laws, with derivatives for each of their columns.
  JointGain of_laws(const Laws& laws, Index row, bool with_chances, bool with_slopes) const;

  const Belief& belief(Index column) const;
};

}  // namespace simkrig::detail
