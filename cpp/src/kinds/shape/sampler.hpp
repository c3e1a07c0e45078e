#pragma once

#include "data/replications.hpp"
#include "fitting/recipe.hpp"
#include "kinds/shape/conditions.hpp"
#include "kinds/shape/projection.hpp"

namespace simkrig::detail {

/// Draws bootstrap models of one table, and checks their shape.
class ShapeBootstrap {
 public:
  /// A sample's row: its verdict, its scaled observations, then its packed estimate.
  static constexpr double kAccepted = 1;
  static constexpr double kRejected = 0;
  static constexpr double kFailed = -1;

  /// `may_cap_noise` lets the plain fit heed the noisiest points more than their noise would.
  static ShapeBootstrap of(const ShapeOptions& options, const Table& table, bool may_cap_noise,
                           Workers& workers);

  /// As `method_` reports it.
  const char* method() const;
  bool caps_noise() const { return caps_noise_; }
  const ExactFitResult& plain() const { return plain_; }
  /// What the samples are observations of.
  const ProblemPtr& problem() const { return problem_; }
  Index row_size() const { return 1 + problem_->data().size() + plan_.box.lower.size(); }

  Mat draw(Index first, Index count, Workers& workers) const;
  /// Where the plain fit goes against the shape, for a message.
  std::string explain(Workers& workers) const;

 private:
  struct Candidate {
    MeanSurface surface;
    Vec packed;
  };

  ShapeBootstrap(ShapeOptions options, const Table& table, bool may_cap_noise, Workers& workers);

  const InputKinds& kinds() const { return plain_.process->runs().kinds; }
  bool has_noise() const;
  /// The thesis's bootstrap of replications. Otherwise samples are draws of the fitted process.
  bool is_resampled() const { return has_replications_ && !is_projected_; }
  ExactFitResult fit_plain(const Table& table, Workers& workers);
  ProblemPtr sampled_problem() const;
  /// Of the draws, since the parameters are only estimates.
  Widening widening(Workers& workers) const;
  /// At the sampled problem's points.
  Vec drawn_values(Index sample) const;
  Candidate through(const Vec& values, Workers& workers) const;
  Mat points_to_mend(Workers& workers) const;
  ShapeProjection projection_at(const Mat& x, Workers& workers) const;
  /// In deviations. A draw that lies further from the shape is rejected.
  double longest_step() const;
  /// The points where the shape fails, counted until there are more than `most`.
  Index violations(const MeanSurface& surface, Index most, Workers& workers) const;

  ShapeOptions options_;
  ShapeConditions conditions_;
  bool has_replications_;
  /// Whether a draw that lacks the shape is moved to the nearest one that has it.
  bool is_projected_;
  bool caps_noise_;
  Replications replications_;
  /// Of one run, at points that have only one.
  Vec single_deviation_;
  ExactFitResult plain_;
  ProblemPtr problem_;
  SearchPlan plan_;
  Mat checked_;
  Index allowed_ = 0;
  /// Unless resampled: the law of the process at the sampled problem's points.
  Vec centre_;
  Mat root_;
  /// Its main axes, each a deviation long.
  Mat directions_;
};

/// The plan that the samples of this problem are estimated by.
SearchPlan shape_plan(const Problem& problem, const KrigingOptions& options,
                      const ConditionedProcess& plain);

}  // namespace simkrig::detail
