#include "simkrig/quantile.hpp"

#include <algorithm>
#include <cmath>

#include "fitting/joint_plan.hpp"
#include "fitting/process_record.hpp"
#include "fitting/settings.hpp"
#include "fitting/stationary_plan.hpp"
#include "model/kind.hpp"
#include "model/single_process.hpp"
#include "support/checks.hpp"
#include "support/random.hpp"
#include "support/statistics.hpp"

namespace simkrig {
namespace detail {
namespace {

// Columns of the joint model's table.
constexpr Index kOfQuantile = 0;
constexpr Index kOfMean = 1;

// In log-likelihood. The price is a likelihood-ratio test at about 0.5%.
constexpr double kPriceOfCoupling = 4;
constexpr double kSmoothHeadStart = 1;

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

/// A row a point: the columns of `Sectioning`, then the count.
Mat section_all(const Replications& replications, const QuantileOptions& options) {
  const Indices rank = label_rows(replications.x);
  Mat table(replications.x.rows(), 7);
  for (Index i = 0; i < table.rows(); ++i) {
    // Runs are dealt to sections at random, so a table sorted by its output does no harm.
    const Vec sorted = to_vec(replications.runs[i]);
    const Vec dealt = take_rows(sorted, Random(options.seed, rank[i]).permutation(sorted.size()));
    try {
      const Sectioning s = sectioning(dealt, options.quantile, options.sections);
      table.row(i) << s.quantile, s.quantile_variance, replications.mean[i],
          replications.variance[i] / replications.count[i], s.correlation,
          static_cast<double>(s.sections), replications.count[i];
    } catch (const Error& error) {
      fail(error.what(), " as at ", point_label(replications.x.row(i)),
           "; add runs, or ask for a quantile nearer the median");
    }
  }
  return table;
}

/// The quantiles and the means, with a 2 × 2 block of noise at each point.
Runs estimates_of(const Replications& replications, const QuantileOptions& options,
                  Workers& workers) {
  const Mat table = section_all(replications, options);
  const Vec& count = replications.count;
  Runs runs = Runs::exact(replications.x, take_block(table, sequence(table.rows()), {0, 2}));
  runs.noise = take_block(table, sequence(table.rows()), {1, 3});
  Vec correlation = table.col(4);
  if (options.noise == NoiseEstimate::smoothed) {
    // The runs' variance is known far better than the quantile's, and their ratio depends only on
    // the distribution's shape, which tends to change slowly.
    const Vec freedom = table.col(5).array() - 1;
    const Eigen::Array<bool, Eigen::Dynamic, 1> varies = runs.noise.col(kOfMean).array() > 0;
    const Vec ratio =
        varies.select(runs.noise.col(kOfQuantile).cwiseQuotient(runs.noise.col(kOfMean)), 0.0);
    const Vec smoothed =
        NoiseModel::fit(runs.x, ratio, varies.select(freedom, 0.0), workers).at(runs.x, workers);
    const Vec variance = NoiseModel::fit(runs.x, replications.variance, count.array() - 1, workers)
                             .at(runs.x, workers);
    runs.noise.col(kOfMean) = variance.cwiseQuotient(count);
    runs.noise.col(kOfQuantile) = smoothed.cwiseProduct(runs.noise.col(kOfMean));
    correlation.setConstant(correlation.dot(freedom) / freedom.sum());
  }
  for (Index i = 0; i < table.rows(); ++i) {
    const double covariance =
        std::clamp(correlation[i], -0.99, 0.99) * runs.noise.row(i).cwiseSqrt().prod();
    if (covariance != 0) {
      runs.noise_pairs.push_back({2 * i + kOfQuantile, 2 * i + kOfMean, covariance});
    }
  }
  return runs;
}

class QuantileState final : public ModelState {
 public:
  QuantileState(ModelInfo info, ProcessPtr fitted)
      : ModelState(std::move(info), fitted), process(std::move(fitted)) {}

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

  const ProcessPtr process;
};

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

FitResult fit_joint(const Runs& runs, const QuantileOptions& options, const FitResult& single,
                    Workers& workers) {
  const FitResult mean =
      StationaryRecipe(options, runs.x.cols()).fit(runs.select({kOfMean}), false, workers);
  const auto problem =
      std::make_shared<const Problem>(runs, problem_options(options, {false, false}));
  const auto search = options.mixing_bounds.empty() ? search_coupled : search_bounded;
  FitResult fit =
      fit_at_optimum(problem, search(*problem, options, {single.process, mean.process}, workers),
                     {options.names.inputs, {"quantile", "mean"}}, workers);
  fit.report.evaluations += single.report.evaluations + mean.report.evaluations;
  return fit;
}

StatePtr fit_quantile(ModelInfo info, const Table& table, Workers& workers) {
  check_runs_only(table, info.kind);
  const QuantileOptions options = read_quantile_options(info, table.basis);
  const Replications replications = Replications::from(table, *identity_transform(), false);
  const StationaryRecipe recipe(options, table.x.cols());
  const Runs runs = estimates_of(replications, options, workers);
  FitResult fit = recipe.fit(runs.select({kOfQuantile}), false, workers);
  if (options.joint) fit = fit_joint(runs, options, fit, workers);
  info.report = fit.report;
  return std::make_shared<QuantileState>(std::move(info), fit.process);
}

StatePtr read_quantile(ModelInfo info, const Record& state, const Basis& basis, Workers& workers) {
  read_quantile_options(info, basis);
  return std::make_shared<QuantileState>(std::move(info), read_process(state, basis, workers));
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
  check_points(x, n_inputs());
  Workers workers(control);
  Prediction result{Vector(x.rows()), Vector(x.rows())};
  state.process->predict(x, kOfMean, result.mean.data(), result.std.data(), workers);
  for (double& spread : result.std) spread = std::sqrt(spread);
  check_finite("the predicted mean", result.mean);
  return result;
}

}  // namespace simkrig
