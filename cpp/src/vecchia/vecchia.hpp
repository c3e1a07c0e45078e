#pragma once

#include "vecchia/layers.hpp"
#include "vecchia/neighbourhood.hpp"

namespace simkrig::detail {

/// The first layer's prediction, plus its residual kriged from the nearest observations. The
/// variance is the first layer's, times the share of the residual that the neighbours leave.
class VecchiaProcess final : public ConditionedProcess {
 public:
  /// `local` is the residual's covariance. The likelihood is computed unless it is given.
  VecchiaProcess(ProblemPtr problem, Layers layers, Hyperparameters local, Workers& workers,
                 std::optional<double> known_likelihood = std::nullopt);

  void predict(const View& x, Index output, double* mean, double* variance,
               Workers& workers) const override;
  /// The first layer's correlations, with the variances of `predict`.
  Mat covariance(const View& x, const Indices& outputs, Workers& workers) const override;
  Mat gradient(const View& x, Index output, Workers& workers) const override;
  Mat variance_gradient(const View& x, Index output, Workers& workers) const override;
  Mat hessian(const View& x, Index output, Workers& workers) const override;
  HeldOut cross_validate(const Indices& fold, Index output, Workers& workers) const override;
  std::vector<HeldOut> sample_held_out(const std::vector<Indices>& foldings, Index output,
                                       Workers& workers) const override;
  bool is_approximate() const override { return true; }

  ProcessPtr extended(const Runs& more, Workers& workers) const override;
  void diagnose(Report& report) const override;
  Record write() const override;

  /// The sizes of the standardised leave-one-out errors of a sample of the observations.
  Vector sampled_errors(Index most, Workers& workers) const;
  /// For a pooled first layer: the variance that the residual's own process implies, over that of
  /// `predict`. Noise hides this from held-out errors, but not from their likeness to their
  /// neighbours'.
  double pooled_shortfall(Workers& workers) const;

 private:
  struct Local;
  std::string description() const override;
  /// −ln of the factors past the anchors, from an even sample if they are many. A pooled layer's
  /// likelihood has them all already.
  double later_terms(Workers& workers) const;
  /// If row i of `x` is observation `own[i]`, its neighbours exclude every run at that point.
  template <class Body>
  void for_each_site(const View& x, Workers& workers, const Body& body,
                     const Indices& own = {}) const;
  /// For up to `most` of the observations that follow the anchors, which are listed in `chosen`.
  FoldErrors leave_out_later(Index most, Indices& chosen, Workers& workers) const;

  /// Builds both layers again without each fold, at the same parameters, and predicts up to `most`
  /// of its observations. Those are listed in `chosen`.
  FoldErrors hold_out_folds(const std::vector<Indices>& folds, Index most, Indices& chosen,
                            Workers& workers) const;
  HeldOut sample_of(const Indices& fold, Index output, Workers& workers) const;
  /// Whether no fold has two points.
  bool is_pointwise(const Indices& fold) const;

  Layers layers_;
  Hyperparameters local_;
  NeighbourTree tree_;
};

}  // namespace simkrig::detail
