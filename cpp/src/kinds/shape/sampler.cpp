#include "kinds/shape/sampler.hpp"

#include <cmath>

#include "data/cell_centres.hpp"
#include "linalg/decompositions.hpp"

#include "fitting/noise_model.hpp"
#include "fitting/refit.hpp"
#include "fitting/settings.hpp"
#include "fitting/stationary_plan.hpp"
#include "support/checks.hpp"
#include "support/statistics.hpp"
#include "trust/calibration.hpp"

namespace simkrig::detail {
namespace {

constexpr Index kMostPointsBetween = 60;
constexpr Index kMostProjectedBetween = 150;
// A projection's memory: its directions, and those times the values that it mends.
constexpr Index kMostDirections = 200;
constexpr Index kMostEffects = 10'000'000;
// In deviations. A slope that is mended to exactly zero would dip beside the point.
constexpr double kMendingMargin = 0.05;
// Several shapes mend a draw at many more points, which narrows the draws and, through the margin,
// bends them all one way. With these, 90% intervals cover about that.
constexpr double kCombinedMargin = 0.01;
constexpr double kCombinedAllowance = 1.4;
// Known noise leaves less to the parameters, so it takes only this power of the Student factor.
constexpr double kNoisyWidening = 0.3;
// Exact runs are no draw of the process, and have chosen its kernel.
constexpr double kExactAllowance = 1.4;
// The scaled θ at which the exponential kernel joins the runs by straight lines.
constexpr double kStraightTheta = 1e-6;
constexpr Index kTrials = 8;

bool is_automatic(const KrigingOptions& model) { return has_theta_prior(model) && !model.variance; }

// A response is often steepest where it is noisiest. Parameters that came from the quiet points
// alone would smooth that part away, so they are estimated with no noise above the median.
ExactFitResult fit_heeding_all(const StationaryRecipe& recipe, Runs runs, bool has_nugget,
                               Workers& workers) {
  const Vec noise = runs.noise;
  runs.noise = noise.cwiseMin(order_statistic(to_vector(noise), 0.5));
  ExactFitResult fit = recipe.fit_exactly(runs, has_nugget, workers);
  const ExactProcess& capped = *fit.process;
  fit.process = std::make_shared<ExactProcess>(
      std::make_shared<const Problem>(capped.problem().with_noise(noise)), capped.hyperparameters(),
      capped.method(), ExactProcess::Jitter::least, workers);
  fit.process->diagnose(fit.report);
  return fit;
}

}  // namespace

SearchPlan shape_plan(const Problem& problem, const KrigingOptions& options,
                      const ConditionedProcess& plain) {
  return stationary_plan(problem, options, stationary_of(plain).kernel())
      .from(plain.hyperparameters().pack());
}

ShapeBootstrap::ShapeBootstrap(ShapeOptions options, const Table& table, bool may_cap_noise,
                               Workers& workers)
    : options_(std::move(options)),
      conditions_(options_),
      has_replications_(detail::has_replications(table.x, table.y)),
      is_projected_(options_.smooth.value_or(true)),
      caps_noise_(may_cap_noise && is_projected_ && has_replications_ &&
                  is_automatic(options_.model)),
      plain_(fit_plain(table, workers)),
      problem_(sampled_problem()),
      plan_(shape_plan(*problem_, options_.model, *plain_.process)) {
  const Mat points = distinct_rows(plain_.process->runs().x);
  checked_ = stack_rows(points, cell_centres(points, kinds(), options_.n_checked));
  if (conditions_.combines_curvature()) {
    checked_ = stack_rows(checked_, boundary_points(points, kinds(), options_.n_checked));
  }
  const ExactProcess& process = *plain_.process;
  if (options_.rule == ShapeRule::count) {
    allowed_ = violations(process.surface(), checked_.rows(), workers);
  }
  if (is_resampled()) return;
  const Mat& x = problem_->runs().x;
  centre_.resize(x.rows());
  process.predict(x, 0, centre_.data(), nullptr, workers);
  const PredictorPtr law =
      is_projected_ ? widened(plain_.process, widening(workers)) : plain_.process;
  const Spectrum spectrum = eigendecompose(law->covariance(x, Indices(x.rows(), 0), workers));
  root_ = spectrum.vectors * spectrum.values.cwiseMax(0.0).cwiseSqrt().asDiagonal();
  if (is_projected_) directions_ = root_.rightCols(std::min(root_.cols(), kMostDirections));
  root_ *= spectrum.vectors.transpose();
}

ShapeBootstrap ShapeBootstrap::of(const ShapeOptions& options, const Table& table,
                                  bool may_cap_noise, Workers& workers) {
  ShapeBootstrap curved(options, table, may_cap_noise, workers);
  const KrigingOptions& model = options.model;
  const InputMap& inputs = curved.problem_->inputs();
  if (!curved.is_projected_ || !is_left_to_data(model) || inputs.size() != 1 ||
      !curved.kinds().is_plain() || curved.conditions_.has_curvature() ||
      !curved.conditions_.has_direction() || curved.has_noise()) {
    return curved;
  }
  const auto mostly_works = [&](const ShapeBootstrap& bootstrap) {
    return 2 * (bootstrap.draw(0, kTrials, workers).col(0).array() == kAccepted).count() > kTrials;
  };
  if (mostly_works(curved)) return curved;
  // No smooth kernel can rise and then stay level through exact runs.
  ShapeOptions lines = options;
  lines.model.kernel = Kernel::exponential;
  lines.model.theta.assign(inputs.n_inputs(), kStraightTheta / inputs[0].span / inputs[0].span);
  ShapeBootstrap straight(lines, table, may_cap_noise, workers);
  // The slope at an end run is half that of the extrapolation, so look just inside.
  Mat& checked = straight.checked_;
  const Index last = distinct_rows(straight.plain_.process->runs().x).rows() - 1;
  const Mat inwards = 1e-4 * (checked.row(last) - checked.row(0));
  checked.row(0) += inwards;
  checked.row(last) -= inwards;
  if (!mostly_works(straight)) return curved;
  straight.plain_.report.warnings.emplace_back(
      "no smooth curve through the runs had the shape, so the models are broken lines");
  return straight;
}

bool ShapeBootstrap::has_noise() const {
  const ExactProcess& process = *plain_.process;
  return process.problem().data().has_noise() || process.nugget(0) > 0;
}

// Two draws lie about this far apart, so the true response is no further from any.
double ShapeBootstrap::longest_step() const {
  return std::sqrt(2 * static_cast<double>(directions_.cols()));
}

Widening ShapeBootstrap::widening(Workers& workers) const {
  const Problem& problem = plain_.process->problem();
  const IntervalWidth width =
      EstimationMethod::of(shape_plan(problem, options_.model, *plain_.process), problem.data())
          .interval_width;
  const double student = width.factor(0.9) / IntervalWidth{}.factor(0.9);
  OutputWidening own{has_noise() ? std::pow(student, kNoisyWidening) : student};
  if (is_automatic(options_.model)) {
    const Appraisal appraisal = Appraisal::from(Evidence(*plain_.process, 0, workers));
    if (!has_noise()) own.factor = std::max(kExactAllowance * std::sqrt(student), appraisal.factor);
    own.gaps = appraisal.gaps();
  }
  if (conditions_.is_combined()) own.factor *= kCombinedAllowance;
  return {Widens::posterior, {own}};
}

const char* ShapeBootstrap::method() const {
  if (has_replications_) return is_projected_ ? "smoothed and projected" : "resampled";
  return is_projected_ ? "parametric and projected" : "parametric";
}

ExactFitResult ShapeBootstrap::fit_plain(const Table& table, Workers& workers) {
  const bool smooth = is_projected_;
  KrigingOptions& model = options_.model;
  if (!options_.signs.empty() && length(options_.signs) != table.x.cols()) {
    fail("shape has ", options_.signs.size(), " signs but there are ", table.x.cols(), " inputs");
  }
  const TransformPtr transform = transform_for(model.transform);
  const InputKinds kinds = input_kinds(table, model);
  for (const Index column : kinds.categories()) {
    if (options_.signs.empty() || options_.signs[column] == 0 || kinds.is_switch(column)) continue;
    fail("input ", column_label(table.names.inputs, column),
         " is categorical, so it has no direction; give it the sign 0");
  }
  Runs runs = checked_runs(table, kinds, transform, 0);
  check_exact_size(length(rows_by_point(table.x)));
  if (has_replications_) {
    replications_ = Replications::from(table, kinds, transform, false);
    check_fit_size(replications_.x, kinds, model.trend);
    const Vec variance = NoiseModel::fit(replications_.x, kinds, replications_.variance,
                                         replications_.count.array() - 1, workers)
                             .at(replications_.x, workers);
    single_deviation_ = (replications_.count.array() == 1).select(variance.cwiseSqrt(), 0.0);
    runs = replications_.means(smooth ? variance : Vec::Zero(variance.size()).eval());
  }
  runs.noise.array() += model.nugget.variance;
  const auto fit_with = [&](const KrigingOptions& own) {
    const StationaryRecipe recipe(own, table.x.cols(), Approximation::exact,
                                  {false, model.nugget.is_optional});
    return caps_noise_ ? fit_heeding_all(recipe, runs, model.nugget.fit, workers)
                       : recipe.fit_exactly(runs, model.nugget.fit, workers);
  };
  check_exact(model, "shape-preserving");
  ExactFitResult fit = fit_with(model);
  const bool is_exact =
      !has_replications_ && model.nugget.variance == 0 && fit.process->nugget(0) == 0;
  if (Index row = 0;
      conditions_.is_nonnegative() && is_exact &&
      runs.y.col(0).minCoeff(&row) < -ShapeConditions::kFlat * fit.process->output_scale(0)) {
    fail("y holds ", runs.y(row, 0), " in row ", row,
         ", so no nonnegative model passes through it; check the shape, or allow for noise with a "
         "nugget");
  }
  const KernelTraits& chosen = stationary_of(*fit.process).traits();
  // A draw has a curvature only if the process has one, which asks more than its mean does.
  const bool is_rough =
      smooth && model.kernel == Kernel::automatic ? chosen.smoothness() < 2 : chosen.has_kinks();
  if (!conditions_.has_curvature() || !is_rough) return fit;
  KrigingOptions smoother = model;
  smoother.kernel = smooth ? Kernel::matern52 : Kernel::matern32;
  return fit_with(smoother);
}

ProblemPtr ShapeBootstrap::sampled_problem() const {
  if (is_resampled()) return plain_.process->shared_problem();
  const Mat points = distinct_rows(plain_.process->runs().x);
  const Index d = plain_.process->problem().inputs().size();
  const Index count = is_projected_ ? std::min(2 * points.rows() + 10 * d, kMostProjectedBetween)
                                    : std::min(points.rows() + 5, kMostPointsBetween);
  const Mat between = cell_centres(points, kinds(), count, 1);
  return std::make_shared<const Problem>(
      plain_.process->problem().with_points(distinct_rows(stack_rows(points, between))));
}

Vec ShapeBootstrap::drawn_values(Index sample) const {
  Random random(options_.seed, sample);
  if (!is_resampled()) return centre_ + root_ * random.normals(root_.cols(), 1);
  Vec means(replications_.x.rows());
  for (const Indices& point : group_by(label_rows(replications_.x))) {
    const Vector& runs = replications_.runs[point.front()];
    double total = single_deviation_[point.front()] * random.normal();
    for (std::size_t r = 0; r < runs.size(); ++r) total += runs[random.below(length(runs))];
    means[point.front()] = total / static_cast<double>(runs.size());
  }
  return means;
}

Index ShapeBootstrap::violations(const MeanSurface& surface, Index most, Workers& workers) const {
  Index count = 0;
  for (Index i = 0; i < checked_.rows() && count <= most; ++i) {
    count += conditions_.hold_at(surface, View(checked_).middle_rows(i, 1), workers) ? 0 : 1;
  }
  return count;
}

ShapeBootstrap::Candidate ShapeBootstrap::through(const Vec& values, Workers& workers) const {
  const auto drawn = std::make_shared<const Problem>(
      problem_->with_observations(problem_->to_observations(values)));
  // A draw of the process is already of the fitted parameters.
  const Vec packed =
      is_resampled() ? reestimate(drawn->data(), plan_, workers) : plan_.starts.front();
  return {condition(drawn, plan_, packed, workers)->surface(), packed};
}

Mat ShapeBootstrap::points_to_mend(Workers& workers) const {
  const Index d = problem_->inputs().numbers().size;
  const Index most =
      kMostEffects / (directions_.cols() * std::max<Index>(conditions_.values_a_point(d), 1));
  // Along one input it is cheap to leave no room for a dip.
  const Mat x = d > 1
                    ? checked_
                    : stack_rows(checked_, cell_centres(checked_, kinds(), 4 * options_.n_checked));
  Indices rows;
  for (Index i = 0; i < x.rows() && length(rows) <= most; ++i) {
    if (allowed_ == 0 ||
        conditions_.hold_at(plain_.process->surface(), View(x).middle_rows(i, 1), workers))
      rows.push_back(i);
  }
  return take_rows(x, rows);
}

ShapeProjection ShapeBootstrap::projection_at(const Mat& x, Workers& workers) const {
  const Index d = problem_->inputs().numbers().size;
  Mat effects(x.rows() * conditions_.values_a_point(d), directions_.cols());
  for (Index j = 0; j < effects.cols() && effects.rows() > 0; ++j) {
    workers.poll();
    const Vec values = directions_.col(j).array() + problem_->shift(0);
    effects.col(j) =
        conditions_.values(through(values, workers).surface, x, workers, problem_->shift(0))
            .reshaped();
  }
  return {effects, conditions_.orders(d), ShapeConditions::kFlat / 2};
}

Mat ShapeBootstrap::draw(Index first, Index count, Workers& workers) const {
  check_sample_range(first, count);
  check_result_size(count, row_size());
  const Mat mended = is_projected_ ? points_to_mend(workers) : Mat();
  const auto projection =
      is_projected_ ? std::optional(projection_at(mended, workers)) : std::nullopt;
  Mat rows = Mat::Zero(count, row_size());
  rows.col(0).setConstant(kFailed);
  for_each_sample(*problem_, count, workers, [&](Index s, Workers& serial) {
    const auto has_shape = [&](const Candidate& candidate) {
      return violations(candidate.surface, allowed_, serial) <= allowed_;
    };
    const Vec values = drawn_values(first + s);
    Candidate candidate = through(values, serial);
    bool is_accepted = has_shape(candidate);
    if (!is_accepted && projection) {
      const Vec broken = conditions_.values(candidate.surface, mended, serial).reshaped();
      for (const double margin :
           {conditions_.is_combined() ? kCombinedMargin : kMendingMargin, 0.0}) {
        const std::optional<Vec> step = projection->step(broken, margin, longest_step());
        if (!step) continue;
        candidate = through(values + directions_ * *step, serial);
        is_accepted = has_shape(candidate);
        if (is_accepted) break;
      }
    }
    rows.row(s) << (is_accepted ? kAccepted : kRejected),
        candidate.surface.problem->data().y.transpose(), candidate.packed.transpose();
  });
  return rows;
}

std::string ShapeBootstrap::explain(Workers& workers) const {
  const MeanSurface& surface = plain_.process->surface();
  const Index count = violations(surface, checked_.rows(), workers);
  if (count == 0) return "the plain fit has the shape, but the data leave too much room for others";
  Index first = 0;
  while (conditions_.hold_at(surface, View(checked_).middle_rows(first, 1), workers)) ++first;
  return concat("the plain fit goes against the shape at ", count, " of the ", checked_.rows(),
                " points checked, such as ", point_label(checked_.row(first)));
}

}  // namespace simkrig::detail
