#pragma once

#include "data/problem.hpp"
#include "process/formula.hpp"
#include "simkrig/model.hpp"

namespace simkrig::detail {

/// An interval is mean ± scale · t · deviation. Zero degrees of freedom stands for the normal law.
struct IntervalWidth {
  double scale = 1;
  double degrees_of_freedom = 0;

  static IntervalWidth read(const Record& record);
  Record write() const;
  /// scale · t, for an interval of this probability.
  double factor(double level) const;
};

/// A model's posterior, on the modelled scale: in the user's units, but before any output transform
/// is undone. Arguments are already checked, and the shapes are those of `Model`. A query that a
/// predictor does not override throws, saying so.
class Predictor {
 public:
  virtual ~Predictor() = default;

  virtual const Runs& runs() const = 0;
  virtual IntervalWidth interval_width(Index output) const = 0;
  /// The spread of an output's observations, which is never zero.
  virtual double output_scale(Index output) const = 0;
  /// Whether the output's kernel is among the smoothest, which are the surest of themselves.
  virtual bool is_very_smooth(Index /*output*/) const { return false; }
  /// The parameters that went into the scales of its inputs and of this output.
  virtual Index n_learnt(Index /*output*/) const { return 0; }
  /// Too large to factor, so that each fold of several points costs a fit of its own.
  virtual bool is_approximate() const { return false; }

  /// `variance` may be null.
  virtual void predict(const View& x, Index output, double* mean, double* variance,
                       Workers& workers) const = 0;
  /// One point, in `scratch_size()` values of the caller's. The default allocates.
  virtual void predict_point(const View& x, Index output, double* mean, double* variance,
                             double* scratch) const;
  virtual Index scratch_size() const { return 0; }

  /// Row i of `x` is asked about output `outputs[i]`.
  virtual Mat covariance(const View& x, const Indices& outputs, Workers& workers) const;
  virtual Mat weights(const View& x, Index output, Workers& workers) const;
  virtual Mat gradient(const View& x, Index output, Workers& workers) const;
  virtual Mat variance_gradient(const View& x, Index output, Workers& workers) const;
  virtual Mat hessian(const View& x, Index output, Workers& workers) const;
  /// A row labelled `kNeverLeftOut` keeps its entry, which means nothing.
  virtual HeldOut cross_validate(const Indices& fold, Index output, Workers& workers) const;
  /// For each of several ways to fold the rows, the entries of those that are left out. An
  /// approximate predictor gives a sample of them.
  virtual std::vector<HeldOut> sample_held_out(const std::vector<Indices>& foldings, Index output,
                                               Workers& workers) const;
  /// What this predictor makes of the held-out deviations of the fit that it stands on.
  virtual HeldOut widen(HeldOut held_out, const Indices& /*fold*/, Index /*output*/,
                        Workers& /*workers*/) const {
    return held_out;
  }

  virtual Formula formula(Index output) const;

  /// A predictor that is a set of surfaces takes its intervals and samples from them.
  virtual Index n_members() const { return 0; }
  /// m × n_members.
  virtual Mat members(const View& x, Workers& workers) const;
  /// Calls visit(row, the members' values there), in bounded memory.
  void for_each_members(const View& x, Workers& workers,
                        const std::function<void(Index, const Vec&)>& visit) const;

 protected:
  /// Names this predictor in such a refusal.
  virtual std::string description() const { return "this model"; }
  [[noreturn]] void refuse(const std::string& query) const;
};

using PredictorPtr = std::shared_ptr<const Predictor>;

}  // namespace simkrig::detail
