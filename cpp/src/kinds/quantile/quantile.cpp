#include "simkrig/quantile.hpp"

#include <cmath>

#include "fitting/joint_plan.hpp"
#include "fitting/noise_model.hpp"
#include "fitting/process_record.hpp"
#include "fitting/recipe.hpp"
#include "fitting/settings.hpp"
#include "fitting/stationary_plan.hpp"
#include "kinds/quantile/common_noise.hpp"
#include "kinds/quantile/level_fit.hpp"
#include "kinds/quantile/ordered_levels.hpp"
#include "model/kind.hpp"
#include "model/queries.hpp"
#include "simkrig/limits.hpp"
#include "support/checks.hpp"
#include "support/lasting.hpp"

namespace simkrig {
namespace detail {
namespace {

// A smoothed variance counts as known to about a tenth.
constexpr double kFreedomOfSmoothed = 200;

const std::vector<std::string>& measure_names() {
  static const auto& names = lasting(std::vector<std::string>{"quantile", "cvar"});
  return names;
}

Vector levels_of(const QuantileOptions& options) {
  return options.quantiles.empty() ? Vector{options.quantile} : options.quantiles;
}

void check_levels(const Vector& levels) {
  if (length(levels) > limits::kQuantiles) {
    fail("there are ", levels.size(), " quantiles; the limit is ", limits::kQuantiles);
  }
  for (Index l = 0; l < length(levels); ++l) {
    check_share("quantile", levels[l]);
    if (l > 0 && levels[l] <= levels[l - 1]) {
      fail("the quantiles must rise, but ", levels[l], " follows ", levels[l - 1]);
    }
  }
}

Record write_quantile_options(const QuantileOptions& options) {
  check_levels(levels_of(options));
  return write_process_options(options)
      .set("quantile",
           options.quantiles.empty() ? Record(options.quantile) : Record(options.quantiles))
      .set("measure", write_choice(options.measure, measure_names()))
      .set("transform", write_transform(options.transform))
      .set("joint", options.joint)
      .set("sections", options.sections)
      .set("noise", write_choice(options.noise, noise_names()))
      .set("mixing_bounds", write_list(options.mixing_bounds));
}

QuantileOptions read_quantile_options(const ModelInfo& info, const Basis& basis) {
  const Record& settings = info.settings;
  settings.allow_only(process_keys(
      {"quantile", "measure", "transform", "joint", "sections", "noise", "mixing_bounds"}));
  QuantileOptions options;
  read_process_options(settings, basis, info.names, options);
  if (settings.has("quantile") && settings["quantile"].is_list()) {
    if (settings["quantile"].items().empty()) fail("quantile is an empty list");
    options.quantiles = read_list(settings, "quantile");
  } else {
    options.quantile = read_optional(settings, "quantile").value_or(options.quantile);
  }
  check_levels(levels_of(options));
  options.measure = read_choice(settings, "measure", measure_names(), options.measure);
  options.transform = read_transform_setting(settings);
  if (options.measure == Measure::cvar && options.transform != Transform::none) {
    fail("the mean of a tail does not survive a transform, so cvar takes none");
  }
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

/// "wait_q0.9" or "wait_cvar0.9", for each level.
std::vector<std::string> level_names(const Names& names, const QuantileOptions& options) {
  std::vector<std::string> each;
  each.reserve(options.quantiles.size());
  for (const double level : options.quantiles) {
    each.push_back(concat(names.outputs.empty() ? "y" : names.outputs.front(),
                          options.measure == Measure::cvar ? "_cvar" : "_q", Record(level).dump()));
  }
  return each;
}

PredictorPtr predictor_of_levels(const std::vector<ProcessPtr>& levels) {
  if (levels.size() == 1) return levels.front();
  return std::make_shared<OrderedLevels>(levels);
}

Refit refit_estimates(QuantileOptions options) {
  options.names.outputs.clear();
  return {[options](const Runs& runs, Workers& workers) {
            std::vector<ProcessPtr> levels(levels_of(options).size());
            for (Index l = 0; l < length(levels); ++l) {
              const Runs own = OrderedLevels::table_of_level(runs, l, options.joint);
              levels[l] = fit_level(own, options, workers).process;
            }
            return predictor_of_levels(levels);
          },
          options.trend};
}

Record parameters_of_level(const ConditionedProcess& process, bool with_theta_of_mean) {
  const Runs& runs = process.runs();
  const bool is_joint = runs.y.cols() > 1;
  const JointParameters joint = joint_parameters(process);
  const Mat covariance = process.output_covariance();
  return Record::object(
      {{"kernel", joint.kernel.front()},
       {"theta", with_theta_of_mean ? Record(joint.theta) : Record(Vec(joint.theta.row(0)))},
       {"variance", covariance(0, 0)},
       {"mixing", is_joint ? Record(joint.mixing) : Record()},
       {"cross_correlation", is_joint ? Record(correlation_from(covariance)(0, 1)) : Record()},
       {"noise_variance", Vec(runs.noise.col(kOfQuantile))},
       {"noise_correlation", is_joint ? Record(noise_correlation(runs)) : Record()},
       {"trend_coef", process.trend_coefficients(kOfQuantile)},
       {"log_likelihood", process.log_likelihood()}});
}

/// Each with an axis for the levels: the first, or the second after one for the points.
Record parameters_of_levels(const std::vector<ProcessPtr>& levels) {
  std::vector<Record> each;
  each.reserve(levels.size());
  for (const ProcessPtr& level : levels) each.push_back(parameters_of_level(*level, false));
  Record all = Record::object();
  for (const std::string key :
       {"kernel", "theta", "variance", "mixing", "cross_correlation", "noise_variance",
        "noise_correlation", "trend_coef", "log_likelihood"}) {
    Record values = each.front().has(key) ? Record::list() : Record();
    for (Index l = 0; l < length(each) && !values.is_null(); ++l) values.append(each[l][key]);
    const bool is_by_point = key.rfind("noise_", 0) == 0 && !values.is_null();
    all.set(key, is_by_point ? Record(Mat(values.rows().transpose())) : values);
  }
  return all;
}

class QuantileState final : public ModelState {
 public:
  QuantileState(ModelInfo info, QuantileOptions options, const std::vector<ProcessPtr>& levels,
                Vec count)
      : ModelState(std::move(info), predictor_of_levels(levels)),
        options_(std::move(options)),
        levels_(levels),
        count_(std::move(count)) {}

  bool is_joint() const { return options_.joint; }
  Index n_outputs() const override { return length(levels_); }
  bool has_output_axis() const override { return !options_.quantiles.empty(); }
  bool has_ordered_outputs() const override { return true; }
  Refit refit() const override { return refit_estimates(options_); }

  std::vector<ModelPart> parts() const override {
    std::vector<ModelPart> all;
    all.reserve(levels_.size());
    for (Index l = 0; l < n_outputs(); ++l) {
      all.push_back({levels_[l], is_joint() ? Indices{l, ModelPart::kHidden} : Indices{l},
                     [this, l] { return plan_of_level(*levels_[l], options_); }});
    }
    return all;
  }

  Vec noise(const View& /*x*/, Index /*output*/, Workers& /*workers*/) const override {
    fail("a quantile is not the output of one run; StochasticKriging models new runs");
  }
  std::optional<RunCounts> run_counts(Index output) const override {
    if (count_.size() == 0) return {};
    const Vector levels = levels_of(options_);
    const double section =
        std::max(shortest_section(levels.front()), shortest_section(levels.back()));
    return RunCounts{count_, count_.cwiseProduct(fitted().runs().noise.col(output)),
                     static_cast<Index>(std::min<double>(2 * section, limits::kRuns))};
  }
  Vec run_variance(const View& x, Index output, Workers& workers) const override {
    if (count_.size() == 0) return noise(x, output, workers);
    const Runs& runs = fitted().runs();
    const double freedom = options_.noise == NoiseEstimate::smoothed
                               ? kFreedomOfSmoothed
                               : static_cast<double>(options_.sections - 1);
    return NoiseModel::fit(runs.x, runs.kinds, count_.cwiseProduct(runs.noise.col(output)),
                           Vec::Constant(count_.size(), freedom), workers)
        .at(x, workers);
  }

  Record parameters() const override {
    Record all = has_output_axis() ? parameters_of_levels(levels_)
                                   : parameters_of_level(*levels_.front(), is_joint());
    return count_.size() == 0 ? all : all.set("count", Indices(count_.begin(), count_.end()));
  }

  Record write() const override {
    Record each = Record::list();
    for (const ProcessPtr& level : levels_) each.append(level->write());
    return Record::object({{"levels", each}, {"count", count_.size() > 0 ? count_ : Record()}});
  }

 private:
  QuantileOptions options_;
  std::vector<ProcessPtr> levels_;
  /// Empty for a file from before version 6.
  Vec count_;
};

Replications checked_replications(const Table& table, const QuantileOptions& options) {
  check_unused("variance", table.variance, "quantile");
  check_unused("count", table.count, "quantile");
  if (!table.replication.empty() && options.noise == NoiseEstimate::sample) {
    fail(R"(common random numbers need noise "smoothed": each point's own estimate is too rough)");
  }
  Replications replications = Replications::from(table, input_kinds(table, options),
                                                 transform_for(options.transform), true);
  check_options(options, table.x.cols());
  check_fit_size(replications.x, replications.kinds, options.trend);
  const Index points = replications.x.rows();
  const Index columns = options.joint ? 2 : 1;
  check_exact_size(columns * points);
  const double tied = static_cast<double>(columns * points) * std::sqrt(levels_of(options).size());
  if (!table.replication.empty() && tied > limits::kCommonPoints) {
    fail("common random numbers tie all ", points, " points together, and this model's limit is ",
         std::floor(static_cast<double>(limits::kCommonPoints * points) / tied),
         "; leave out the replication numbers");
  }
  return replications;
}

StatePtr fit_quantile(ModelInfo info, const Table& table, Workers& workers) {
  const QuantileOptions options = read_quantile_options(info, table.basis);
  const Replications replications = checked_replications(table, options);
  info.transforms = {transform_for(options.transform)};
  std::vector<Runs> estimates;  // all of them first, since a level may have too few runs
  for (const double level : levels_of(options)) {
    QuantileOptions own = options;
    own.quantile = level;
    Runs& runs = estimates.emplace_back(quantile_estimates(replications, own, workers));
    if (!table.replication.empty()) add_common_noise(runs, replications, table, own);
  }
  if (!options.quantiles.empty()) info.names.outputs = level_names(info.names, options);
  std::vector<ProcessPtr> levels;
  Report report;
  for (Index l = 0; l < length(estimates); ++l) {
    const FitResult fit = fit_level(estimates[l], options, workers);
    levels.push_back(fit.process);
    merge_report(report, fit.report,
                 estimates.size() > 1 ? "output " + column_label(info.names.outputs, l) : "");
  }
  conclude_fit(info, report, *predictor_of_levels(levels), widens_under(options),
               refit_estimates(options), workers);
  return std::make_shared<QuantileState>(std::move(info), options, levels, replications.count);
}

StatePtr read_quantile(ModelInfo info, const Record& state, const Basis& basis, Workers& workers) {
  const QuantileOptions options = read_quantile_options(info, basis);
  // Before version 6 the state was the one level's process.
  const std::vector<Record> each =
      state.has("levels") ? state["levels"].items() : std::vector{state};
  if (each.size() != levels_of(options).size()) fail("the levels do not match the settings");
  std::vector<ProcessPtr> levels;
  for (const Record& item : each) {
    levels.push_back(read_exact_process(item, basis, workers));
    if (levels.back()->runs().y.cols() != (options.joint ? 2 : 1)) {
      fail("the estimates do not match the settings");
    }
  }
  Vec count;
  if (state.has("count")) {
    state["count"].integers(1, limits::kRuns);
    count = state["count"].numbers(levels.front()->runs().x.rows());
  }
  return std::make_shared<QuantileState>(std::move(info), options, levels, count);
}

}  // namespace

extern const Kind kQuantile{"quantile", fit_quantile, read_quantile};

}  // namespace detail

QuantileKriging QuantileKriging::fit(const View& x, const View& y, const QuantileOptions& options,
                                     const Control& control) {
  return fit_common(x, y, {}, options, control);
}

QuantileKriging QuantileKriging::fit_common(const View& x, const View& y, const View& replication,
                                            const QuantileOptions& options,
                                            const Control& control) {
  using namespace detail;
  return QuantileKriging(fit_kind(kQuantile, write_quantile_options(options), options,
                                  {x, y, {}, {}, replication}, control));
}

Prediction QuantileKriging::predict_mean(const View& x, const Control& control) const {
  using namespace detail;
  const auto& state = state_of<QuantileState>(*this, kQuantile);
  if (!state.is_joint()) fail("only the joint model predicts the mean");
  check_points(x, *this);
  Workers workers(control);
  Prediction result{Vector(x.rows()), Vector(x.rows())};
  state.predictor().predict(x, state.n_outputs(), result.mean.data(), result.std.data(), workers);
  state.transform(state.n_outputs()).undo(result.mean.data(), result.std.data(), x.rows());
  check_finite("the predicted mean", result.mean);
  return result;
}

}  // namespace simkrig
