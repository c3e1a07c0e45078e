// Fitting the components' scores, for as long as that pays.
#pragma once

#include "curves/components.hpp"
#include "simkrig/validation.hpp"
#include "support/record.hpp"

namespace simkrig::detail {

struct ScoreModel {
  Model model;
  Validation validation;
  /// The mean squared error to expect of a new run's score.
  double error;
  /// The variance that a nugget adds to a new run's.
  double noise;
};

struct ScoreFit {
  /// Those of `Kriging`.
  Record settings;
  const Names& names;
  const Mat& x;
  const Components& found;
  /// Known variances of the first scores, a column each.
  const Mat& noise;
  /// So many components are fitted if `is_fixed`, and otherwise at most so many.
  Index count;
  bool is_fixed;
  const std::function<void(Index)>& progress;

  /// At least one. `threads` of them are fitted at a time, which does not change the result.
  std::vector<ScoreModel> run(Index threads, Workers& workers) const;

 private:
  ScoreModel fit(Index component, Workers& workers) const;
  bool is_enough(const std::vector<ScoreModel>& models) const;
  Index best_count(const std::vector<ScoreModel>& models) const;
};

}  // namespace simkrig::detail
