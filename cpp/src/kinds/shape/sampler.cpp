#include "kinds/shape/sampler.hpp"

#include <cmath>

#include "design/cell_centres.hpp"
#include "linalg/decompositions.hpp"

#include "fitting/noise_model.hpp"
#include "fitting/refit.hpp"
#include "fitting/settings.hpp"
#include "fitting/stationary_plan.hpp"
#include "support/checks.hpp"
#include "support/statistics.hpp"

namespace simkrig::detail {
namespace {

// In units of the output's spread over the inputs' ranges: a flat direction is not a violation.
constexpr double kFlat = 1e-6;
constexpr Index kMostPointsBetween = 60;
constexpr int kNarrowings = 12;

bool is_about_curvature(const ShapeOptions& options) {
  return options.signs.empty() &&
         (options.shape == Shape::convex || options.shape == Shape::concave);
}

}  // namespace

SearchPlan shape_plan(const Problem& problem, const KrigingOptions& options,
                      const ConditionedProcess& plain) {
  return stationary_plan(problem, options, stationary_of(plain).kernel())
      .from(plain.hyperparameters().pack());
}

ShapeBootstrap::ShapeBootstrap(ShapeOptions options, const Table& table, bool smooth,
                               Workers& workers)
    : options_(std::move(options)),
      has_replications_(detail::has_replications(table.x, table.y)),
      is_smooth_(smooth),
      narrowings_(smooth && !has_replications_ ? kNarrowings : 0),
      plain_(fit_plain(table, smooth, workers)),
      problem_(sampled_problem()),
      plan_(shape_plan(*problem_, options_.model, *plain_.process)) {
  const Mat points = distinct_rows(plain_.process->runs().x);
  checked_ = stack_rows(points, cell_centres(points, options_.n_checked));
  const ExactProcess& process = *plain_.process;
  if (options_.rule == ShapeRule::count) {
    allowed_ = violations(process.surface(), checked_.rows(), workers);
  }
  if (has_replications_) return;
  const Mat& x = problem_->runs().x;
  centre_.resize(x.rows());
  process.predict(x, 0, centre_.data(), nullptr, workers);
  const Spectrum spectrum = eigendecompose(process.covariance(x, Indices(x.rows(), 0), workers));
  root_ = spectrum.vectors * spectrum.values.cwiseMax(0.0).cwiseSqrt().asDiagonal() *
          spectrum.vectors.transpose();
}

const char* ShapeBootstrap::method() const {
  if (has_replications_) return is_smooth_ ? "resampled and smoothed" : "resampled";
  return is_smooth_ ? "parametric and narrowed" : "parametric";
}

ExactFitResult ShapeBootstrap::fit_plain(const Table& table, bool smooth, Workers& workers) {
  KrigingOptions& model = options_.model;
  if (!options_.signs.empty() && length(options_.signs) != table.x.cols()) {
    fail("shape has ", options_.signs.size(), " signs but there are ", table.x.cols(), " inputs");
  }
  if (is_about_curvature(options_) &&
      (traits_of(model.kernel).has_kinks() || model.transform != Transform::none)) {
    fail(
        "convexity is judged by the Hessian, so it needs a twice differentiable kernel and no "
        "transform");
  }
  const TransformPtr transform = transform_for(model.transform);
  Runs runs = checked_runs(table, *transform, 0);
  check_exact_size(length(rows_by_point(table.x)));
  if (has_replications_) {
    replications_ = Replications::from(table, *transform, false);
    const Vec variance = NoiseModel::fit(replications_.x, replications_.variance,
                                         replications_.count.array() - 1, workers)
                             .at(replications_.x, workers);
    single_deviation_ = (replications_.count.array() == 1).select(variance.cwiseSqrt(), 0.0);
    runs = replications_.means(smooth ? variance : Vec::Zero(variance.size()).eval());
  }
  runs.noise.array() += model.nugget.variance;
  const auto fit_with = [&](const KrigingOptions& own) {
    return StationaryRecipe(own, table.x.cols()).fit_exactly(runs, model.nugget.fit, workers);
  };
  check_exact(model, "shape-preserving");
  ExactFitResult fit = fit_with(model);
  if (!is_about_curvature(options_) || !stationary_of(*fit.process).traits().has_kinks())
    return fit;
  KrigingOptions smoother = model;
  smoother.kernel = Kernel::matern32;
  return fit_with(smoother);
}

ProblemPtr ShapeBootstrap::sampled_problem() const {
  if (has_replications_) return plain_.process->shared_problem();
  const Mat points = distinct_rows(plain_.process->runs().x);
  const Mat between = cell_centres(points, std::min(points.rows() + 5, kMostPointsBetween), 1);
  return std::make_shared<const Problem>(
      plain_.process->problem().with_points(distinct_rows(stack_rows(points, between))));
}

Mat ShapeBootstrap::resampled_means(Index sample, double spread) const {
  Random random(options_.seed, sample);
  if (!has_replications_) return centre_ + spread * root_ * random.normals(root_.cols(), 1);
  Vec means(replications_.x.rows());
  for (const Indices& point : group_by(label_rows(replications_.x))) {
    const Vector& runs = replications_.runs[point.front()];
    double total = single_deviation_[point.front()] * random.normal();
    for (std::size_t r = 0; r < runs.size(); ++r) total += runs[random.below(length(runs))];
    means[point.front()] = total / static_cast<double>(runs.size());
  }
  return means;
}

bool ShapeBootstrap::holds_at(const MeanSurface& surface, Index point, Workers& workers) const {
  const InputMap& inputs = problem_->inputs();
  const View x = View(checked_).middle_rows(point, 1);
  const bool is_reversed = options_.shape == Shape::decreasing || options_.shape == Shape::concave;
  const double sign = (is_reversed ? -1.0 : 1.0) / problem_->scale(0);
  if (is_about_curvature(options_)) {
    const Mat hessian =
        surface.hessian(x, 0, workers).reshaped(inputs.n_inputs(), inputs.n_inputs());
    const Vec spans = inputs.spans();
    Mat scaled = sign * spans.asDiagonal() *
                 take_block(hessian, inputs.columns(), inputs.columns()) * spans.asDiagonal();
    scaled.diagonal().array() += kFlat;
    return solve_positive(scaled, Mat(scaled.rows(), 0)).has_value();
  }
  const Mat gradient = surface.gradient(x, 0, workers);
  for (Index j = 0; j < inputs.size(); ++j) {
    const Index column = inputs[j].column;
    const double own = options_.signs.empty()
                           ? sign
                           : static_cast<double>(options_.signs[column]) / problem_->scale(0);
    if (!(own * gradient(0, column) * inputs[j].span >= -kFlat)) return false;
  }
  return true;
}

Index ShapeBootstrap::violations(const MeanSurface& surface, Index most, Workers& workers) const {
  Index count = 0;
  for (Index i = 0; i < checked_.rows() && count <= most; ++i) {
    count += holds_at(surface, i, workers) ? 0 : 1;
  }
  return count;
}

Mat ShapeBootstrap::draw(Index first, Index count, Workers& workers) const {
  check_sample_range(first, count);
  check_result_size(count, row_size());
  Mat rows = Mat::Zero(count, row_size());
  rows.col(0).setConstant(kFailed);
  for_each_sample(*problem_, count, workers, [&](Index s, Workers& serial) {
    for (int halvings = 0; halvings <= narrowings_ && rows(s, 0) != kAccepted; ++halvings) {
      const auto drawn = std::make_shared<const Problem>(problem_->with_observations(
          problem_->to_observations(resampled_means(first + s, std::ldexp(1.0, -halvings)))));
      // A draw of the process is already of the fitted parameters.
      const Vec packed =
          has_replications_ ? reestimate(drawn->data(), plan_, serial) : plan_.starts.front();
      const bool is_accepted = violations(condition(drawn, plan_, packed, serial)->surface(),
                                          allowed_, serial) <= allowed_;
      rows.row(s) << (is_accepted ? kAccepted : kRejected), drawn->data().y.transpose(),
          packed.transpose();
    }
  });
  return rows;
}

std::string ShapeBootstrap::explain(Workers& workers) const {
  const MeanSurface& surface = plain_.process->surface();
  const Index count = violations(surface, checked_.rows(), workers);
  if (count == 0) return "the plain fit has the shape, but the data leave too much room for others";
  Index first = 0;
  while (holds_at(surface, first, workers)) ++first;
  return concat("the plain fit goes against the shape at ", count, " of the ", checked_.rows(),
                " points checked, such as ", point_label(checked_.row(first)));
}

}  // namespace simkrig::detail
