// Cross-validation with everything estimated and chosen again in each fold. With few runs for its
// inputs, a search fits the very errors that the closed form then reports.
#pragma once

#include "data/layout.hpp"
#include "process/predictor.hpp"

namespace simkrig::detail {

/// How a model is fitted to some of its runs.
class Refit {
 public:
  using Fit = std::function<PredictorPtr(const Runs& runs, Workers& workers)>;

  /// For a model that cannot be.
  Refit() = default;
  Refit(Fit fit, const Trend& trend) : fit_(std::move(fit)), calls_back_(trend.basis != nullptr) {}

  explicit operator bool() const { return fit_ != nullptr; }
  /// Each output at each row, predicted without that row's fold. NaN where the other rows cannot be
  /// fitted, and for `kNeverLeftOut`. Each fit learns its own warps, but the results are on the
  /// modelled scale of `runs`.
  Mat held_out_means(const Runs& runs, const Indices& fold, Workers& workers) const;

 private:
  Fit fit_;
  /// A custom basis is only called from the caller's thread.
  bool calls_back_ = false;
};

/// The fewest folds that are worth a refit each.
inline constexpr Index kFewestRefits = 5;
/// The most that those may cost, by `seconds_to_fit`.
inline constexpr double kMostRefitSeconds = 30;
/// Whether the closed form can flatter a fit to so many groups of these runs beyond recognition.
bool are_few(Index groups, Index inputs, const Runs& runs);
/// A rough time for one fit on one core, from the sizes alone, so that results do not depend on the
/// machine.
double seconds_to_fit(const Runs& runs);
/// Takes the predictions from `means`, wherever it has one.
HeldOut with_means(HeldOut held_out, const Vec& means);

}  // namespace simkrig::detail
