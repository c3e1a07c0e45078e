#pragma once

#include "data/layout.hpp"
#include "process/predictor.hpp"

namespace simkrig::detail {

/// Held-out predictions, and the folds that gave them: a label for each row of the table.
struct Trial {
  HeldOut held_out;
  Indices fold;
  bool is_refitted = false;

  bool is_empty() const { return held_out.row.empty(); }
  /// The mean squared error less the noise's part, and so possibly negative.
  double misfit() const;
  /// The mean of the fit's own variances.
  double variance() const;
};

/// One output's runs, and what leaving some out shows at the fitted parameters.
class Evidence {
 public:
  Evidence(const Predictor& fitted, Index output, Workers& workers);

  const Predictor& fitted() const { return fitted_; }
  Index output() const { return output_; }
  Workers& workers() const { return workers_; }
  /// Those of the table where the output was observed. `x()` and the layout have only these.
  const Indices& rows() const { return rows_; }
  const Mat& x() const { return x_; }
  const InputKinds& kinds() const { return fitted_.runs().kinds; }
  const Layout& layout() const { return layout_; }

  /// From a label for each of `rows()`. Any other row goes with those at its point, or else stays.
  Indices table_fold(const Indices& own) const;
  /// Each group in turn, or a sample for an approximate fit. Empty if the trend needs a group.
  Trial leave_out(const Grouping& grouping) const { return leave_out_each({grouping}).front(); }
  /// The same for several groupings, which share most of the work.
  std::vector<Trial> leave_out_each(const std::vector<Grouping>& groupings) const;

 private:
  Indices folds_of(const Grouping& grouping) const;

  const Predictor& fitted_;
  Index output_;
  Workers& workers_;
  Indices rows_;
  Mat x_;
  Layout layout_;
};

}  // namespace simkrig::detail
