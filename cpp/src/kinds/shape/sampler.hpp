#pragma once

#include "data/replications.hpp"
#include "fitting/recipe.hpp"
#include "simkrig/shape.hpp"

namespace simkrig::detail {

/// Draws bootstrap models of one table, and checks their shape.
class ShapeBootstrap {
 public:
  /// A sample's row: its verdict, its scaled observations, then its packed estimate.
  static constexpr double kAccepted = 1;
  static constexpr double kRejected = 0;
  static constexpr double kFailed = -1;

  ShapeBootstrap(ShapeOptions options, const Table& table, bool smooth, Workers& workers);

  bool has_replications() const { return has_replications_; }
  /// As `method_` reports it.
  const char* method() const;
  const ExactFitResult& plain() const { return plain_; }
  /// What the samples are observations of.
  const ProblemPtr& problem() const { return problem_; }
  Index row_size() const { return 1 + problem_->data().size() + plan_.box.lower.size(); }

  Mat draw(Index first, Index count, Workers& workers) const;
  /// Where the plain fit goes against the shape, for a message.
  std::string explain(Workers& workers) const;

 private:
  ExactFitResult fit_plain(const Table& table, bool smooth, Workers& workers);
  ProblemPtr sampled_problem() const;
  Mat resampled_means(Index sample, double spread) const;
  bool holds_at(const MeanSurface& surface, Index point, Workers& workers) const;
  /// The points where the shape fails, counted until there are more than `most`.
  Index violations(const MeanSurface& surface, Index most, Workers& workers) const;

  ShapeOptions options_;
  bool has_replications_;
  bool is_smooth_;
  /// How often a rejected draw of the process is halved towards the plain fit.
  int narrowings_;
  Replications replications_;
  /// Of one run, at points that have only one.
  Vec single_deviation_;
  ExactFitResult plain_;
  ProblemPtr problem_;
  SearchPlan plan_;
  Mat checked_;
  Index allowed_ = 0;
  /// Without replications: the law of the process at the sampled problem's points.
  Vec centre_;
  Mat root_;
};

/// The plan that the samples of this problem are estimated by.
SearchPlan shape_plan(const Problem& problem, const KrigingOptions& options,
                      const ConditionedProcess& plain);

}  // namespace simkrig::detail
