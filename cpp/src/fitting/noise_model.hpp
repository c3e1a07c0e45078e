#pragma once

#include "fitting/recipe.hpp"

namespace simkrig::detail {

/// A chance is never taken to be nearer to 0 or 1 than this logit.
inline constexpr double kFarthestLogit = 12;

/// A variance that changes with the inputs: exp of a Kriging model, or a constant.
class NoiseModel {
 public:
  explicit NoiseModel(double constant = 0) : constant_(constant) {}
  /// From variance estimates with the given degrees of freedom; those with none are skipped.
  static NoiseModel fit(const Mat& x, const InputKinds& kinds, const Vec& variance,
                        const Vec& freedom, Workers& workers);
  /// That of one pass or fail on the logit scale, 1 / (p (1 − p)), from a process of the logit of
  /// p.
  static NoiseModel of_chance(ProcessPtr logit);
  static NoiseModel read(const Record& record, Index n_inputs, Workers& workers);
  /// It leaves out the process of `of_chance`.
  Record write() const;

  /// One step of Fisher scoring, given each point's score and information for its log variance.
  NoiseModel rescored(const Mat& x, const InputKinds& kinds, const Vec& score,
                      const Vec& information, Workers& workers) const;
  Vec at(const View& x, Workers& workers) const;
  Index evaluations() const { return evaluations_; }

 private:
  NoiseModel smoothing(const Runs& log_variances, Workers& workers) const;

  double constant_;
  ProcessPtr logarithm_;
  ProcessPtr logit_;
  Index evaluations_ = 0;
};

}  // namespace simkrig::detail
