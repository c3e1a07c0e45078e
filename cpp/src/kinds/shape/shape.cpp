#include "simkrig/shape.hpp"

#include <algorithm>
#include <cmath>

#include "fitting/process_record.hpp"
#include "fitting/refit.hpp"
#include "fitting/settings.hpp"
#include "fitting/stationary_plan.hpp"
#include "kinds/shape/median_of_surfaces.hpp"
#include "kinds/shape/remote_samples.hpp"
#include "kinds/shape/sampler.hpp"
#include "model/kind.hpp"
#include "model/queries.hpp"
#include "simkrig/limits.hpp"
#include "support/checks.hpp"
#include "support/lasting.hpp"

namespace simkrig {
namespace detail {
namespace {

constexpr Index kRound = 100;
// If no projection of so many works, more are not worth their cost.
constexpr Index kMostInVain = 300;
constexpr double kDoubtfulRate = 0.5;
constexpr double kLeastDoubtedMisfit = 8;  // in χ²

const std::vector<std::string>& rule_names() {
  static const auto& names = lasting(std::vector<std::string>{"strict", "count"});
  return names;
}

Record write_shape_options(const ShapeOptions& options) {
  return Record::object({{"shape", write_shapes(options)},
                         {"model", write_kriging_options(options.model)},
                         {"rule", write_choice(options.rule, rule_names())},
                         {"smooth", options.smooth ? Record(*options.smooth) : Record()},
                         {"n_accepted", options.n_accepted},
                         {"max_samples", options.max_samples},
                         {"n_checked", options.n_checked},
                         {"random_state", options.seed}});
}

ShapeOptions read_shape_options(const Record& settings, const Names& names, const Basis& basis) {
  settings.allow_only({"shape", "model", "rule", "smooth", "n_accepted", "max_samples", "n_checked",
                       "random_state", "n_threads"});
  ShapeOptions options;
  if (settings.has("shape")) read_shapes(settings["shape"], options);
  options.model = read_kriging_options(settings.has("model") ? settings["model"] : Record::object(),
                                       names, basis);
  // A shape is stated on the user's scales, and the draws must allow for all that is unknown.
  options.model.warp = Warp::none;
  options.rule = read_choice(settings, "rule", rule_names(), options.rule);
  if (settings.has("smooth")) options.smooth = settings["smooth"].flag();
  if (settings.has("n_accepted")) {
    options.n_accepted = settings["n_accepted"].integer(1, limits::kSamples);
  }
  if (settings.has("max_samples")) {
    options.max_samples = settings["max_samples"].integer(1, limits::kSamples);
  }
  if (settings.has("n_checked")) options.n_checked = settings["n_checked"].integer(0, 100'000);
  options.seed = read_seed(settings);
  static_cast<void>(ShapeConditions(options));  // refused before any run is looked at
  return options;
}

/// What the bootstrap found.
struct Sampled {
  ProcessPtr plain;
  ProblemPtr problem;
  /// A row for each accepted model: its scaled observations, then its packed estimate.
  Mat accepted;
  Index tried = 0;
  Index failed = 0;
  std::string method;

  double acceptance_rate() const {
    return static_cast<double>(accepted.rows()) / static_cast<double>(tried);
  }
};

using MedianPtr = std::shared_ptr<const MedianOfSurfaces>;

/// Conditions each accepted model again.
MedianPtr median_of(const ShapeOptions& shape, const Sampled& sampled, Workers& workers) {
  const KrigingOptions& options = shape.model;
  const Problem& problem = *sampled.problem;
  const Index n = problem.data().size();
  if (problem.n_outputs() != 1 || sampled.plain->runs().y.cols() != 1 ||
      problem.inputs().n_inputs() != sampled.plain->runs().x.cols() ||
      problem.inputs().columns() != sampled.plain->problem().inputs().columns()) {
    fail("the samples do not belong to the plain fit");
  }
  check_options(options, problem.inputs().n_inputs());
  const SearchPlan plan = shape_plan(problem, options, *sampled.plain);
  if (sampled.accepted.cols() != n + plan.box.lower.size()) {
    fail("the samples have the wrong size");
  }
  std::vector<MeanSurface> surfaces;
  for (const auto& row : sampled.accepted.rowwise()) {
    workers.poll();
    const auto drawn =
        std::make_shared<const Problem>(problem.with_observations(row.head(n).transpose()));
    surfaces.push_back(condition(drawn, plan, row.tail(row.size() - n), workers)->surface());
    // A surface needs no observations, so all share one problem.
    surfaces.back().problem = sampled.problem;
  }
  const ShapeConditions conditions(shape);
  return std::make_shared<MedianOfSurfaces>(
      sampled.plain, std::move(surfaces),
      MedianOfSurfaces::Rules{conditions.combines_curvature(), conditions.is_nonnegative()});
}

class ShapeState final : public ModelState {
 public:
  ShapeState(ModelInfo info, KrigingOptions plain, Sampled sampled, const MedianPtr& median)
      : ModelState(std::move(info), median),
        plain_(std::move(plain)),
        median_(*median),
        sampled_(std::move(sampled)) {}

  Refit refit() const override {
    const ConditionedProcess& plain = *sampled_.plain;
    return refit_by(std::make_shared<StationaryRecipe>(plain_, plain.runs().x.cols()), plain);
  }
  const MedianOfSurfaces& median() const { return median_; }

  Vec noise(const View& /*x*/, Index /*output*/, Workers& /*workers*/) const override {
    fail("a shape-preserving model does not model new runs; StochasticKriging does");
  }

  Record parameters() const override {
    const ProcessParameters plain = process_parameters(*sampled_.plain);
    return Record::object({{"kernel", traits_of(plain.kernel).name},
                           {"theta", plain.theta},
                           {"method", sampled_.method},
                           {"n_samples", sampled_.tried},
                           {"n_accepted", sampled_.accepted.rows()},
                           {"n_failed", sampled_.failed},
                           {"acceptance_rate", sampled_.acceptance_rate()}});
  }

  Record write() const override {
    return Record::object({{"plain", sampled_.plain->write()},
                           {"problem", sampled_.problem->write()},
                           {"accepted", sampled_.accepted},
                           {"tried", sampled_.tried},
                           {"failed", sampled_.failed},
                           {"method", sampled_.method}});
  }

 private:
  KrigingOptions plain_;
  const MedianOfSurfaces& median_;
  Sampled sampled_;
};

void draw_round(const ShapeBootstrap& bootstrap, bool may_cap_noise, const ShapeOptions& options,
                const ShapeSampler& sampler, Sampled& sampled, Workers& workers) {
  const Index count = std::min(kRound, options.max_samples - sampled.tried);
  const Mat rows = sampler ? to_mat(sampler(may_cap_noise, sampled.tried, count))
                           : bootstrap.draw(sampled.tried, count, workers);
  if (rows.rows() != count || rows.cols() != bootstrap.row_size()) {
    fail("the workers' samples do not match this fit; name the kernel if their processors differ");
  }
  Indices accepted;
  for (Index s = 0; s < count; ++s) {
    if (rows(s, 0) == ShapeBootstrap::kAccepted) accepted.push_back(s);
    if (rows(s, 0) == ShapeBootstrap::kFailed) ++sampled.failed;
  }
  sampled.accepted =
      stack_rows(sampled.accepted, take_rows(rows, accepted).rightCols(rows.cols() - 1));
  sampled.tried += count;
}

Sampled draw_rounds(const ShapeBootstrap& bootstrap, bool may_cap_noise,
                    const ShapeOptions& options, const ShapeSampler& sampler, Workers& workers) {
  Sampled sampled{
      bootstrap.plain().process, bootstrap.problem(), Mat(0, bootstrap.row_size() - 1), 0, 0,
      bootstrap.method()};
  const bool smooth = options.smooth.value_or(true);
  while (sampled.accepted.rows() < options.n_accepted && sampled.tried < options.max_samples) {
    draw_round(bootstrap, may_cap_noise, options, sampler, sampled, workers);
    if (smooth && sampled.accepted.rows() == 0 && sampled.tried >= kMostInVain) break;
  }
  return sampled;
}

void warn_of_sampling(Report& report, const Sampled& sampled, Index wanted) {
  if (sampled.accepted.rows() < wanted) {
    report.warnings.push_back(
        concat("only ", sampled.accepted.rows(), " of ", sampled.tried,
               " bootstrap models were accepted, so the intervals are rough; raise max_samples"));
  }
  if (sampled.failed > 0) {
    report.warnings.push_back(concat(sampled.failed, " of ", sampled.tried, " refits failed"));
  }
}

/// Noisy runs let a projection impose a shape that they deny, at the price of a larger χ².
void warn_of_misfit(Report& report, const ConditionedProcess& plain, const Predictor& shaped,
                    Workers& workers) {
  const Runs& runs = plain.runs();
  const Vec noise = runs.noise.array() + plain.nugget(0);
  // Next to no noise, the misfit is rounding error.
  if (noise.minCoeff() <= std::pow(1e-5 * plain.output_scale(0), 2)) return;
  const auto misfit = [&](const Predictor& predictor) {
    Vec mean(runs.x.rows());
    predictor.predict(runs.x, 0, mean.data(), nullptr, workers);
    return Vec((mean - runs.y).cwiseAbs2().cwiseQuotient(noise));
  };
  const Vec added = misfit(shaped) - misfit(plain);
  Index worst = 0;
  added.maxCoeff(&worst);
  if (added.sum() > kLeastDoubtedMisfit + 2 * std::sqrt(2 * static_cast<double>(added.size()))) {
    report.warnings.push_back(
        concat("the runs go against the shape by more than their noise, most of all at ",
               point_label(runs.x.row(worst)), "; check the shape"));
  }
}

StatePtr fit_sampled(ModelInfo info, const Table& table, const ShapeSampler& sampler,
                     Workers& workers) {
  check_runs_only(table, info.kind);
  check_one_output(table.x, table.y, table.names);
  const ShapeOptions options = read_shape_options(info.settings, info.names, table.basis);
  const bool smooth = options.smooth.value_or(true);
  ShapeBootstrap bootstrap = ShapeBootstrap::of(options, table, true, workers);
  Sampled sampled = draw_rounds(bootstrap, true, options, sampler, workers);
  // Capped noise can pass for wiggles of the response, whose draws then lie far from the shape.
  const bool is_doubtful = bootstrap.caps_noise() && sampled.acceptance_rate() < kDoubtfulRate;
  const bool tries_again = is_doubtful && (sampled.accepted.rows() == 0 || !options.also.empty());
  if (tries_again) {
    ShapeBootstrap uncapped = ShapeBootstrap::of(options, table, false, workers);
    Sampled second = draw_rounds(uncapped, false, options, sampler, workers);
    if (second.acceptance_rate() > sampled.acceptance_rate()) {
      bootstrap = std::move(uncapped);
      sampled = std::move(second);
    }
  }
  if (sampled.accepted.rows() == 0) {
    fail("none of the ", sampled.tried, " bootstrap models was accepted (", sampled.failed,
         " failed): ", bootstrap.explain(workers),
         "; check the shape, add runs, allow for noise with a nugget, or use rule=\"count\"");
  }
  info.transforms = {transform_for(options.model.transform)};
  info.report = bootstrap.plain().report;
  warn_of_sampling(info.report, sampled, options.n_accepted);
  if (is_doubtful && !tries_again) {
    info.report.warnings.emplace_back(
        "most draws lay far from the shape, so the intervals may be too short; check the shape, or "
        "name a kernel if some points are much noisier than others");
  }
  const MedianPtr median = median_of(options, sampled, workers);
  if (smooth) warn_of_misfit(info.report, *sampled.plain, *median, workers);
  return std::make_shared<ShapeState>(std::move(info), options.model, std::move(sampled), median);
}

StatePtr fit_on_own_threads(ModelInfo info, const Table& table, Workers& workers) {
  return fit_sampled(std::move(info), table, nullptr, workers);
}

StatePtr read_shape(ModelInfo info, const Record& state, const Basis& basis, Workers& workers) {
  Sampled sampled{read_process(state["plain"], basis, workers),
                  std::make_shared<const Problem>(Problem::read(state["problem"], basis)),
                  state["accepted"].rows(),
                  state["tried"].integer(1, limits::kSamples),
                  state["failed"].integer(0, limits::kSamples),
                  state["method"].text()};
  const ShapeOptions options = read_shape_options(info.settings, info.names, basis);
  const MedianPtr median = median_of(options, sampled, workers);
  return std::make_shared<ShapeState>(std::move(info), options.model, std::move(sampled), median);
}

/// Undoes the transform in the last so many columns.
Matrix in_user_units(const Model& model, Mat values, Index columns) {
  model.state().transform(0).undo(values.rightCols(columns).data(), values.rows() * columns);
  check_finite("the result", values);
  return to_matrix(values);
}

}  // namespace

extern const Kind kShape{"shape", fit_on_own_threads, read_shape};

Matrix draw_shape_samples(const std::string& settings, const Table& table, bool may_cap_noise,
                          Index first, Index count, const Control& control) {
  check_one_output(table.x, table.y, table.names);
  Workers workers(control);
  const ShapeBootstrap bootstrap =
      ShapeBootstrap::of(read_shape_options(parse_settings(settings), table.names, table.basis),
                         table, may_cap_noise, workers);
  return to_matrix(bootstrap.draw(first, count, workers));
}

Model fit_shape(const std::string& settings, const Table& table, const ShapeSampler& sampler,
                const Control& control) {
  const Record parsed = parse_settings(settings);
  Workers workers(with_threads(control, parsed));
  return Model(fit_sampled({kShape.name, parsed, table.names}, table, sampler, workers));
}

}  // namespace detail

ShapeKriging ShapeKriging::fit(const View& x, const View& y, const ShapeOptions& options,
                               const Control& control) {
  using namespace detail;
  return ShapeKriging(
      fit_kind(kShape, write_shape_options(options), options.model, {x, y}, control));
}

Matrix ShapeKriging::members(const View& x, const Control& control) const {
  using namespace detail;
  const Predictor& median = state().predictor();
  check_points(x, *this);
  check_result_size(x.rows(), median.n_members());
  Workers workers(control);
  return in_user_units(*this, median.members(x, workers), median.n_members());
}

Matrix ShapeKriging::optima(bool maximize, const Control& control) const {
  using namespace detail;
  Workers workers(control);
  return in_user_units(
      *this, state_of<ShapeState>(*this, kShape).median().optima(maximize ? -1 : 1, workers), 1);
}

}  // namespace simkrig
