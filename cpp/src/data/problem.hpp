// From the user's table to the scaled observations, and back.
#pragma once

#include "data/runs.hpp"
#include "data/trend_basis.hpp"

namespace simkrig::detail {

/// The label of a row that no fold leaves out.
inline constexpr Index kNeverLeftOut = -1;

struct ProblemOptions {
  Trend trend;
  InputMap::Rule inputs = InputMap::Rule::varying;
  /// For each output: whether a nugget will be estimated, so that a point may repeat.
  std::vector<bool> has_nugget{false};
  /// The outputs are columns that share one covariance matrix, not blocks of a larger one.
  bool separable = false;
  /// Repeats are merged as if the known noise were zero: it was added only after that was decided.
  bool merges_noisy_repeats = false;
  /// In spite of a nugget, a run that repeats the one before it in every digit counts once.
  bool merges_copies = false;
};

/// Observations are sorted, so that a fit cannot depend on the order of the rows. Repeats of a
/// noise-free run are merged. Rows added by `extended` keep their place at the end.
class Problem {
 public:
  Problem(Runs runs, ProblemOptions options);
  /// With this map of the inputs, in place of the linear one that `options.inputs` gives.
  Problem(Runs runs, ProblemOptions options, InputMap inputs);
  static Problem read(const Record& record, const Basis& basis);
  Record write() const;

  /// With more rows, scaled as before.
  Problem extended(const Runs& more) const;
  /// Scaled as before, but with noise-free zeros for every output at these points.
  Problem with_points(const Mat& x) const;
  /// The same, but `output` has these noise variances, and the other outputs tell nothing of it.
  Problem with_noisy_points(const Mat& x, Index output, const Vec& noise) const;
  /// With the same observations, but another trend; or another noise variance for each row.
  Problem with_trend(const Trend& trend) const;
  Problem with_noise(const Vec& noise) const;
  /// Scaled as before, with only these rows.
  Problem with_rows(const Indices& rows) const;
  /// With the same observations in the same order, on other scales. A null `warp` keeps the
  /// output's; any other is for the only output, as it was given.
  Problem rescaled(InputMap inputs, const TransformPtr& warp) const;
  /// With other scaled observations.
  Problem with_observations(const Mat& y) const;

  const Runs& runs() const { return runs_; }
  const ProblemOptions& options() const { return options_; }
  const InputMap& inputs() const { return inputs_; }
  const TrendBasis& trend() const { return trend_; }
  const Dataset& data() const { return data_; }
  /// The parameters that were estimated for the scales of the inputs and the outputs.
  Index n_learnt() const;
  /// ln dz/dy at each observation of the first output, for a learnt warp; or else 0.
  Vec log_jacobians() const;
  /// Σ ln dx/du over the slopes, which takes their density from the scaled inputs to the user's.
  double log_stretch() const;
  /// The deviation of each input's slopes' estimated noise, in the user's units. `nuggets` are on
  /// the scaled observations, for each output in the sites.
  Vec slope_noise(const Vec& nuggets) const;
  Index n_outputs() const { return runs_.y.cols(); }
  double shift(Index output) const { return shift_[output]; }
  double scale(Index output) const { return scale_[output]; }

  /// Where an output of the user's is found: in the sites, and among the columns of `data().y`.
  Index site_output(Index output) const { return options_.separable ? 0 : output; }
  Index column(Index output) const { return options_.separable ? output : 0; }
  /// The observation that holds a cell, or −1.
  Index observation(Index row, Index output) const {
    return observation_[row * n_outputs() + output];
  }
  /// For each observation, be it a value or a slope, a row that holds it.
  Indices rows_of_observations() const;

  /// A table's values (n × k) as scaled observations.
  Mat to_observations(const Mat& y) const;
  /// Weights on the observations (m × N) as weights on the table's cells, for predicting `output`.
  Mat to_cell_weights(const Mat& weights, Index output) const;
  /// The observations in each fold, given a label for each row. `kNeverLeftOut` makes none.
  std::vector<Indices> observations_by_fold(const Indices& fold) const;
  /// In the user's units, from the coefficients of the orthonormal columns.
  Vec trend_coefficients(const Vec& beta, Index output) const;
  /// Whether the trend alone fits every observation.
  bool is_explained_by_trend() const;
  std::vector<std::string> warnings(const Names& names, bool about_trend_terms = true) const;

 private:
  Problem() = default;
  void scale_outputs();
  /// The observed cells, in the order of their observations. `point` labels the rows.
  Indices sorted_cells(const Indices& point) const;
  /// Whether a cell must agree with any other exact one at its point.
  bool is_exact(Index row, Index output) const;
  /// Fills `observation_`, and returns the cell that stands for each observation.
  Indices arrange_cells();
  /// Puts each value's slopes after it, in `cells` and `observation_`. Returns the directions.
  Indices add_slopes(Indices& cells);
  /// Each scaled input's mean squared slope, as a share of the mean over the inputs.
  Vec slope_weights() const;
  /// What takes a given slope to an observation.
  double slope_factor(Index row, Index scaled) const;
  /// Sets the slopes' sites, noise and observations.
  void fill_slopes(const Indices& directions);
  void build();

  Runs runs_;
  ProblemOptions options_;
  InputMap inputs_;
  Vec shift_;
  Vec scale_;
  Index sorted_rows_ = 0;
  Indices observation_;
  /// For each observation: the row of a slope, or −1. Empty without slopes.
  Indices slope_row_;
  TrendBasis trend_;
  Dataset data_;
};

using ProblemPtr = std::shared_ptr<const Problem>;

}  // namespace simkrig::detail
