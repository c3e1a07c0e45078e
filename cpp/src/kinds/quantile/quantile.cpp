#include "simkrig/quantile.hpp"

#include <cmath>

#include "fitting/joint_plan.hpp"
#include "fitting/process_record.hpp"
#include "fitting/recipe.hpp"
#include "fitting/settings.hpp"
#include "fitting/stationary_plan.hpp"
#include "kinds/quantile/estimates.hpp"
#include "model/kind.hpp"
#include "model/queries.hpp"
#include "support/checks.hpp"

namespace simkrig {
namespace detail {
namespace {

// In log-likelihood. The price is a likelihood-ratio test at about 0.5%.
constexpr double kPriceOfCoupling = 4;
constexpr double kSmoothHeadStart = 1;

// Powers of the Student factor. The joint model has more ways to flatter itself.
constexpr double kSingleWidening = 0.3;
constexpr double kJointWidening = 0.75;

Record write_quantile_options(const QuantileOptions& options) {
  check_share("quantile", options.quantile);
  return write_process_options(options)
      .set("quantile", options.quantile)
      .set("joint", options.joint)
      .set("sections", options.sections)
      .set("noise", write_choice(options.noise, noise_names()))
      .set("mixing_bounds", write_list(options.mixing_bounds));
}

QuantileOptions read_quantile_options(const ModelInfo& info, const Basis& basis) {
  const Record& settings = info.settings;
  settings.allow_only(process_keys({"quantile", "joint", "sections", "noise", "mixing_bounds"}));
  QuantileOptions options;
  read_process_options(settings, basis, info.names, options);
  options.quantile = read_optional(settings, "quantile").value_or(options.quantile);
  check_share("quantile", options.quantile);
  if (settings.has("joint")) options.joint = settings["joint"].flag();
  if (settings.has("sections")) options.sections = settings["sections"].integer(2, 1'000'000);
  options.noise = read_choice(settings, "noise", noise_names(), options.noise);
  options.mixing_bounds = read_list(settings, "mixing_bounds");
  const Vector& bounds = options.mixing_bounds;
  if (!bounds.empty() && (bounds.size() != 2 || bounds[0] >= bounds[1] || !options.joint)) {
    fail("mixing_bounds must be (lower, upper), and belongs to the joint model");
  }
  if (options.joint && (options.variance || options.objective == Objective::loo)) {
    fail(
        R"(the joint model takes neither a fixed variance nor objective "loo"; set joint to false)");
  }
  return options;
}

// The quantile as ρ · mean + a process of its own. Fitted freely, ρ follows chance likenesses and
// lets the mean's wiggles into an unrelated quantile, so it must earn its place against ρ = 0.
SearchedPlan search_coupled(const Problem& problem, const QuantileOptions& options,
                            const std::vector<ProcessPtr>& separate, Workers& workers) {
  const Dataset& data = problem.data();
  const double tolerance = search_tolerance(data.size());
  JointSpec spec{
      {options, options}, Mixing(Mixing::Form::triangular, {kOfMean, kOfQuantile}), {}, {}};
  const SearchPlan plan = joint_plan(problem, spec, separate, workers);
  SearchedPlan best = run_plan(problem, data, plan, tolerance, workers);
  const auto challenge = [&](const SearchPlan& other, double head_start) {
    SearchedPlan next = run_plan(problem, data, other, tolerance, workers);
    best.outcome.evaluations = next.outcome.evaluations += best.outcome.evaluations;
    if (next.outcome.value < best.outcome.value + head_start) best = std::move(next);
  };
  if (options.kernel == Kernel::automatic) {
    // Noise hides smoothness from each estimate alone; together they may show it.
    spec.kernel = Kernel::gaussian;
    challenge(joint_plan(problem, spec, separate, workers), kSmoothHeadStart);
  }
  challenge(uncoupled(plan, spec.mixing), kPriceOfCoupling);
  return best;
}

SearchedPlan search_bounded(const Problem& problem, const QuantileOptions& options,
                            const std::vector<ProcessPtr>& separate, Workers& workers) {
  const JointSpec spec{{options, options},
                       Mixing(Mixing::Form::general, {kOfMean, kOfQuantile}),
                       Mat::Constant(2, 2, options.mixing_bounds[0]),
                       Mat::Constant(2, 2, options.mixing_bounds[1])};
  const Dataset& data = problem.data();
  return run_plan(problem, data, joint_plan(problem, spec, separate, workers),
                  search_tolerance(data.size()), workers);
}

ExactFitResult fit_joint(const Runs& runs, const QuantileOptions& options, const FitResult& single,
                         Workers& workers) {
  const FitResult mean =
      StationaryRecipe(options, runs.x.cols()).fit(runs.select({kOfMean}), false, workers);
  const auto problem = std::make_shared<const Problem>(
      runs, problem_options(options, {false, false}), mean.process->problem().inputs());
  const auto search = options.mixing_bounds.empty() ? search_coupled : search_bounded;
  ExactFitResult fit =
      fit_at_optimum(problem, search(*problem, options, {single.process, mean.process}, workers),
                     {options.names.inputs, {"quantile", "mean"}, options.names.levels}, workers);
  fit.report.evaluations += single.report.evaluations + mean.report.evaluations;
  return fit;
}

// Student's factor takes all the error to scale with an estimated variance. Here much of it comes
// from noise that is known.
void temper_intervals(ExactProcess& process, double power) {
  if (!process.problem().data().has_noise()) return;
  const double student =
      process.interval_width(kOfQuantile).factor(0.9) / IntervalWidth{}.factor(0.9);
  process.set_interval_width({std::pow(student, power), 0});
}

/// `runs` has the quantiles, and for the joint model the means too.
FitResult fit_estimates(const Runs& runs, const QuantileOptions& options, Workers& workers) {
  ExactFitResult fit = StationaryRecipe(options, runs.x.cols())
                           .fit_exactly(runs.select({kOfQuantile}), false, workers);
  if (options.joint) fit = fit_joint(runs, options, fit, workers);
  if (widens_under(options) == Widens::posterior && options.noise == NoiseEstimate::smoothed) {
    temper_intervals(*fit.process, options.joint ? kJointWidening : kSingleWidening);
  }
  return fit;
}

Refit refit_estimates(const QuantileOptions& options) {
  return {[options](const Runs& runs, Workers& workers) {
            return fit_estimates(runs, options, workers).process;
          },
          options.trend};
}

class QuantileState final : public ModelState {
 public:
  QuantileState(ModelInfo info, QuantileOptions options, ProcessPtr fitted)
      : ModelState(std::move(info), fitted),
        options(std::move(options)),
        process(std::move(fitted)) {}

  Refit refit() const override { return refit_estimates(options); }
  Index n_outputs() const override { return 1; }
  bool is_joint() const { return process->runs().y.cols() > 1; }
  Vec noise(const View& /*x*/, Index /*output*/, Workers& /*workers*/) const override {
    fail("a quantile is not the output of one run; StochasticKriging models new runs");
  }

  Record parameters() const override {
    const Runs& runs = process->runs();
    const JointParameters joint = joint_parameters(*process);
    const Mat covariance = process->output_covariance();
    Vec correlation = Vec::Zero(runs.x.rows());
    for (const NoisePair& pair : runs.noise_pairs) {
      const Index i = pair.first / runs.y.cols();
      correlation[i] = pair.covariance / runs.noise.row(i).cwiseSqrt().prod();
    }
    const auto if_joint = [this](const Record& value) { return is_joint() ? value : Record(); };
    return Record::object(
        {{"kernel", joint.kernel.front()},
         {"theta", is_joint() ? Record(joint.theta) : Record(Vec(joint.theta.row(0)))},
         {"variance", covariance(0, 0)},
         {"mixing", if_joint(joint.mixing)},
         {"cross_correlation", if_joint(correlation_from(covariance)(0, covariance.cols() - 1))},
         {"noise_variance", Vec(runs.noise.col(kOfQuantile))},
         {"noise_correlation", if_joint(correlation)},
         {"trend_coef", process->trend_coefficients(kOfQuantile)},
         {"log_likelihood", process->log_likelihood()}});
  }
  Record write() const override { return process->write(); }

  const QuantileOptions options;
  const ProcessPtr process;
};

StatePtr fit_quantile(ModelInfo info, const Table& table, Workers& workers) {
  check_runs_only(table, info.kind);
  const QuantileOptions options = read_quantile_options(info, table.basis);
  const Replications replications =
      Replications::from(table, input_kinds(table, options), identity_transform(), false);
  check_options(options, table.x.cols());
  check_fit_size(replications.x, replications.kinds, options.trend);
  if (options.joint) check_exact_size(2 * replications.x.rows());
  const FitResult fit =
      fit_estimates(quantile_estimates(replications, options, workers), options, workers);
  conclude_fit(info, fit.report, *fit.process, widens_under(options), refit_estimates(options),
               workers);
  return std::make_shared<QuantileState>(std::move(info), options, fit.process);
}

StatePtr read_quantile(ModelInfo info, const Record& state, const Basis& basis, Workers& workers) {
  const QuantileOptions options = read_quantile_options(info, basis);
  const ProcessPtr process = read_process(state, basis, workers);
  if (process->runs().y.cols() != (options.joint ? 2 : 1)) {
    fail("the estimates do not match the settings");
  }
  return std::make_shared<QuantileState>(std::move(info), options, process);
}

}  // namespace

extern const Kind kQuantile{"quantile", fit_quantile, read_quantile};

}  // namespace detail

QuantileKriging QuantileKriging::fit(const View& x, const View& y, const QuantileOptions& options,
                                     const Control& control) {
  using namespace detail;
  return QuantileKriging(
      fit_kind(kQuantile, write_quantile_options(options), options, {x, y}, control));
}

Prediction QuantileKriging::predict_mean(const View& x, const Control& control) const {
  using namespace detail;
  const auto& state = state_of<QuantileState>(*this, kQuantile);
  if (!state.is_joint()) fail("only the joint model predicts the mean");
  check_points(x, *this);
  Workers workers(control);
  Prediction result{Vector(x.rows()), Vector(x.rows())};
  state.predictor().predict(x, kOfMean, result.mean.data(), result.std.data(), workers);
  for (double& spread : result.std) spread = std::sqrt(spread);
  check_finite("the predicted mean", result.mean);
  return result;
}

}  // namespace simkrig
