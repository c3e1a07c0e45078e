// Predictors that pass each output's queries on to another predictor.
#pragma once

#include "process/predictor.hpp"

namespace simkrig::detail {

/// Outputs that have different sources are taken as independent.
class ByOutput : public Predictor {
 public:
  struct Source {
    const Predictor* predictor;
    /// The output's number there.
    Index output;
  };
  virtual Source source(Index output) const = 0;

  IntervalWidth interval_width(Index output) const override;
  double output_scale(Index output) const override;
  bool is_very_smooth(Index output) const override;
  Index n_learnt(Index output) const override;
  void predict(const View& x, Index output, double* mean, double* variance,
               Workers& workers) const override;
  void predict_point(const View& x, Index output, double* mean, double* variance,
                     double* scratch) const override;
  Index scratch_size() const override;
  Mat covariance(const View& x, const Indices& outputs, Workers& workers) const override;
  Mat gradient(const View& x, Index output, Workers& workers) const override;
  Mat variance_gradient(const View& x, Index output, Workers& workers) const override;
  Mat hessian(const View& x, Index output, Workers& workers) const override;
  /// For sources that have all the table's rows.
  HeldOut cross_validate(const Indices& fold, Index output, Workers& workers) const override;
  Formula formula(Index output) const override;
};

/// A predictor of that output alone. It has no weights, since they may fall on other outputs.
PredictorPtr one_output(const PredictorPtr& whole, Index output);

}  // namespace simkrig::detail
