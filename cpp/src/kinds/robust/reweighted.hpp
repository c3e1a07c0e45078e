// Predictors whose weights are not the optimal ones, with the true error of those weights.
#pragma once

#include "kinds/robust/trade_off.hpp"
#include "process/exact.hpp"

namespace simkrig::detail {

/// Unbiased weights c that differ from the nominal λ have error covariance that of λ plus
/// (c − λ)ᵀC (c − λ).
class Reweighted : public Predictor {
 public:
  const Runs& runs() const override { return nominal_->runs(); }
  IntervalWidth interval_width(Index output) const override {
    return nominal_->interval_width(output);
  }
  double output_scale(Index output) const override { return nominal_->output_scale(output); }
  Mat covariance(const View& x, const Indices& outputs, Workers& workers) const override;
  Mat weights(const View& x, Index output, Workers& workers) const override;

 protected:
  /// `penalty` is the diagonal of D, for each observation, with rc² = cᵀD c.
  Reweighted(ExactProcessPtr nominal, Vec penalty)
      : nominal_(std::move(nominal)), penalty_(std::move(penalty)) {}
  virtual Mat observation_weights(const View& x, Workers& workers) const = 0;
  const Problem& problem() const { return nominal_->problem(); }
  /// The process variance, in the user's units.
  double unit() const {
    return nominal_->hyperparameters().variance * std::pow(problem().scale(0), 2);
  }

  ExactProcessPtr nominal_;
  Vec penalty_;
};

/// Minimises MSE + ρ · rc², which is Kriging as if the runs had noise ρ D.
class WeightedSum final : public Reweighted {
 public:
  WeightedSum(ExactProcessPtr nominal, Vec penalty, double rho, Workers& workers);

  void predict(const View& x, Index output, double* mean, double* variance,
               Workers& workers) const override;
  Mat gradient(const View& x, Index output, Workers& workers) const override {
    return shifted_->gradient(x, output, workers);
  }
  Mat hessian(const View& x, Index output, Workers& workers) const override {
    return shifted_->hessian(x, output, workers);
  }
  HeldOut cross_validate(const Indices& fold, Index output, Workers& workers) const override {
    return shifted_->cross_validate(fold, output, workers);
  }
  Formula formula(Index output) const override;

 private:
  std::string description() const override { return "a weighted-sum robust model"; }
  Mat observation_weights(const View& x, Workers& workers) const override {
    return shifted_->observation_weights(x, 0, workers);
  }

  double rho_;
  ExactProcessPtr shifted_;
};

/// The ε-constraint method: bounds rc or the MSE, in the user's units, and minimises the other.
class Constrained final : public Reweighted {
 public:
  Constrained(ExactProcessPtr nominal, Vec penalty, bool bounds_rc, double bound, Workers& workers);

  const TradeOff& trade_off() const { return trade_off_; }
  void predict(const View& x, Index output, double* mean, double* variance,
               Workers& workers) const override;
  /// By central differences: the weights have a kink where the bound starts to hold.
  Mat gradient(const View& x, Index output, Workers& workers) const override;
  HeldOut cross_validate(const Indices& fold, Index output, Workers& workers) const override;

 private:
  std::string description() const override { return "an ε-constraint robust model"; }
  Mat observation_weights(const View& x, Workers& workers) const override;
  bool meet_bound(TradeOff::Point& point) const;
  TradeOff::LeftOut leave_out(Index observation, double noise) const;
  /// Calls visit(row, point) with the bound met, or throws with the least bound that can be.
  template <class Visit>
  void solve(const View& x, Workers& workers, const Visit& visit) const;

  bool bounds_rc_;
  double bound_;
  TradeOff trade_off_;
};

}  // namespace simkrig::detail
