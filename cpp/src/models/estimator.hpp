#pragma once

#include "models/estimation.hpp"

namespace simkrig::detail {

/// A recipe for fitting one output, which can be applied again to other data.
class Estimator {
 public:
  virtual ~Estimator() = default;

  virtual Fit fit(Runs runs, bool has_nugget, Workers& workers) const = 0;
  /// The plan with the same choices of kernel or order as `like`.
  virtual Plan plan(const Problem& problem, const Fitted& like) const = 0;
  /// In the user's units, under the Python attributes' names.
  virtual Record parameters(const Fitted& fitted) const = 0;

  /// At the same points, with the same choices, starting from the estimate of `like`.
  virtual Fit refit(Runs runs, const Fitted& like, Workers& workers) const;

 protected:
  explicit Estimator(Names names) : names_(std::move(names)) {}
  const Names& names() const { return names_; }

 private:
  Names names_;
};

using EstimatorPtr = std::shared_ptr<const Estimator>;

class StationaryEstimator final : public Estimator {
 public:
  StationaryEstimator(const ProcessOptions& options, Index n_inputs,
                      Approximation approximation = Approximation::exact);

  Fit fit(Runs runs, bool has_nugget, Workers& workers) const override;
  Plan plan(const Problem& problem, const Fitted& like) const override;
  Record parameters(const Fitted& fitted) const override;
  Fit refit(Runs runs, const Fitted& like, Workers& workers) const override;

 private:
  Fit approximate(const ProblemPtr& problem, const Fitted* like, Workers& workers) const;

  ProcessOptions options_;
  Approximation approximation_;
};

}  // namespace simkrig::detail
