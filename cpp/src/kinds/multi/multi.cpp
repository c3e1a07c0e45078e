#include "simkrig/multi.hpp"

#include <algorithm>
#include <cmath>

#include "fitting/joint_plan.hpp"
#include "fitting/recipe.hpp"
#include "fitting/settings.hpp"
#include "kinds/multi/replicated_outputs.hpp"
#include "kinds/multi/structure_choice.hpp"
#include "model/kind.hpp"
#include "simkrig/limits.hpp"
#include "support/checks.hpp"
#include "support/lasting.hpp"

namespace simkrig {
namespace detail {
namespace {

constexpr Index kMostRefittedJointly = 6;

const std::vector<std::string>& structure_names() {
  static const auto& names = lasting(
      std::vector<std::string>{"auto", "lmc", "separable", "independent", "autoregressive"});
  return names;
}

Record write_multi_options(const MultiOptions& options) {
  std::vector<Record> nuggets;
  nuggets.reserve(options.nugget.size());
  for (const Nugget& nugget : options.nugget) nuggets.push_back(write_nugget(nugget));
  std::vector<Record> transforms;
  transforms.reserve(options.transforms.size());
  for (const Transform own : options.transforms) transforms.push_back(write_transform(own));
  check_finite("mixing", options.mixing);
  return write_process_options(options)
      .set("structure", write_choice(options.structure, structure_names()))
      .set("nugget", nuggets.size() == 1 ? nuggets.front() : Record(nuggets))
      .set("mixing", options.mixing.rows() > 0 ? Record(to_mat(options.mixing)) : Record())
      .set("noise", options.noise ? write_choice(*options.noise, noise_names()) : Record())
      .set("outliers", write_outliers(options.outliers))
      .set("transform",
           transforms.empty() ? write_transform(options.transform) : Record(transforms));
}

/// One for all the outputs, a list with one for each, or an object that names some of them.
std::vector<Transform> read_transforms(const Record& settings, const Names& names, Index k) {
  const auto one = [](const Record& own) {
    return read_transform_setting(Record::object({{"transform", own}}));
  };
  const Record given = settings.has("transform") ? settings["transform"] : Record();
  std::vector<Transform> transforms;
  if (given.is_object()) {
    if (names.outputs.empty()) fail("transform names outputs, but they have no names; give a list");
    given.allow_only(names.outputs);
    for (const std::string& name : names.outputs) {
      transforms.push_back(given.has(name) ? one(given[name]) : Transform::none);
    }
    return transforms;
  }
  for (const Record& item : given.is_list() ? given.items() : std::vector<Record>(k, given)) {
    transforms.push_back(one(item));
  }
  if (length(transforms) != k)
    fail("transform has ", transforms.size(), " values for ", k, " outputs");
  return transforms;
}

bool has_own_noise(const MultiOptions& options) {
  const auto is_given = [](const Nugget& own) {
    return own.fit || own.is_optional || own.variance > 0;
  };
  return options.outliers != Outliers::keep ||
         std::any_of(options.nugget.begin(), options.nugget.end(), is_given);
}

/// Only a joint model uses the covariances between the outputs' noise.
bool needs_noise_pairs(const Runs& means, const MultiOptions& options) {
  return options.structure != Structure::independent && means.y.cols() <= limits::kJointOutputs;
}

MultiOptions read_multi_options(const ModelInfo& info, const Basis& basis, Index d, Index k) {
  Record settings = Record::parse(info.settings.dump());
  settings.allow_only(
      process_keys({"structure", "nugget", "mixing", "outliers", "transform", "noise"}));
  if (settings.has("theta") && settings["theta"].is_list() && !settings["theta"].items().empty() &&
      settings["theta"].items().front().is_list()) {
    settings.set("theta", Vec(settings["theta"].rows(k, d).transpose().reshaped()));
  }
  MultiOptions options;
  read_process_options(settings, basis, info.names, options);
  options.structure = read_choice(settings, "structure", structure_names(), options.structure);
  options.transforms = read_transforms(settings, info.names, k);
  options.outliers = read_outliers(settings);
  if (settings.has("mixing")) options.mixing = to_matrix(settings["mixing"].rows(k, k));
  if (settings.has("nugget")) {
    const Record nugget = settings["nugget"];
    options.nugget.clear();
    for (const Record& item : nugget.is_list() ? nugget.items() : std::vector<Record>(k, nugget)) {
      options.nugget.push_back(read_nugget(item));
    }
    if (length(options.nugget) != k) {
      fail("nugget has ", options.nugget.size(), " values for ", k, " outputs");
    }
  }
  options.nugget.resize(k);
  if (settings.has("noise")) {
    options.noise = read_choice(settings, "noise", noise_names(), NoiseEstimate::smoothed);
    if (has_own_noise(options)) {
      fail("noise comes from the replications, so it takes no nugget and leaves out no outliers");
    }
  }
  if (options.variance) fail("several outputs have no one variance; fix it with mixing");
  if (options.objective == Objective::loo) {
    fail(R"(objective must be "ml" or "reml" for several outputs)");
  }
  if (options.mixing.rows() > 0 && options.structure == Structure::autoregressive) {
    fail(R"(a fixed mixing needs no form, so give it with structure "lmc")");
  }
  if (options.structure == Structure::separable && length(options.theta) > d &&
      !std::equal(options.theta.begin() + d, options.theta.end(), options.theta.begin())) {
    fail("the separable model has one theta for all outputs");
  }
  return options;
}

// Many outputs are refitted apart, which is far quicker and errs on the cautious side.
Refit refit_outputs(MultiOptions options) {
  if (length(options.nugget) > kMostRefittedJointly) options.structure = Structure::independent;
  return {[options](Runs runs, Workers& workers) {
            for (Index g = 0; g < runs.y.cols(); ++g) {
              if (runs.observed_rows({g}).empty()) fail("an output has no runs left");
              if (!options.noise) runs.noise.col(g).setConstant(options.nugget[g].variance);
            }
            const MultiFit fit = fit_outputs(runs, options, workers);
            return std::make_shared<IndependentGroups>(fit.runs, fit.groups);
          },
          options.trend};
}

class MultiState final : public ModelState {
 public:
  MultiState(ModelInfo info, MultiOptions options,
             std::shared_ptr<const IndependentGroups> by_output, Structure structure,
             std::optional<ReplicatedOutputs> replicated)
      : ModelState(std::move(info), by_output),
        options(std::move(options)),
        by_output(std::move(by_output)),
        structure(structure),
        replicated_(std::move(replicated)) {}

  Refit refit() const override { return refit_outputs(options); }
  bool has_output_axis() const override { return true; }

  std::vector<ModelPart> parts() const override {
    std::vector<ModelPart> all;
    for (const OutputGroup& group : by_output->groups()) {
      all.push_back({group.process, group.outputs, [this, &group] {
                       return plan_of_group(group, n_outputs(), options, structure);
                     }});
    }
    return all;
  }
  std::optional<RunCounts> run_counts(Index output) const override {
    return replicated_ ? std::optional<RunCounts>(replicated_->noise[output]) : std::nullopt;
  }

  double nugget(Index output) const {
    if (replicated_) return 0;
    const ConditionedProcess& fitted = by_output->process(output);
    return fitted.nugget(by_output->inner(output)) +
           fitted.runs().noise(0, by_output->inner(output));
  }
  Vec noise(const View& x, Index output, Workers& workers) const override {
    if (replicated_) return replicated_->noise[output].model.at(x, workers);
    return Vec::Constant(x.rows(), nugget(output));
  }

  JointParameters joint() const {
    const Index k = n_outputs();
    JointParameters all{std::vector<std::string>(k), Mat(k, by_output->runs().x.cols()),
                        Mat::Zero(k, k)};
    for (const auto& [outputs, fitted] : by_output->groups()) {
      const JointParameters own = joint_parameters(*fitted);
      for (Index g = 0; g < length(outputs); ++g) {
        all.kernel[outputs[g]] = own.kernel[g];
        all.theta.row(outputs[g]) = own.theta.row(g);
        for (Index h = 0; h < length(outputs); ++h) {
          all.mixing(outputs[g], outputs[h]) = own.mixing(g, h);
        }
      }
    }
    return all;
  }

  Record parameters() const override {
    const JointParameters all = joint();
    const Mat covariance = all.mixing * all.mixing.transpose();
    Vector nuggets;
    std::vector<Vec> coefficients;
    for (Index g = 0; g < n_outputs(); ++g) {
      nuggets.push_back(nugget(g));
      coefficients.push_back(by_output->process(g).trend_coefficients(by_output->inner(g)));
    }
    double log_likelihood = 0;
    for (const OutputGroup& group : by_output->groups())
      log_likelihood += group.process->log_likelihood();
    return with_replications(
        Record::object({{"structure", write_choice(structure, structure_names())},
                        {"kernel", all.kernel},
                        {"theta", all.theta},
                        {"mixing", all.mixing},
                        {"variance", Vec(covariance.diagonal())},
                        {"output_covariance", covariance},
                        {"cross_correlation", correlation_from(covariance)},
                        {"nugget", nuggets},
                        {"trend_coef", coefficients},
                        {"log_likelihood", log_likelihood}}));
  }

  Record write() const override {
    return by_output->write()
        .set("structure", write_choice(structure, structure_names()))
        .set("replications", replicated_ ? replicated_->write() : Record());
  }

  const MultiOptions options;
  const std::shared_ptr<const IndependentGroups> by_output;
  const Structure structure;

 private:
  Record with_replications(Record parameters) const {
    if (!replicated_) return parameters;
    std::vector<Indices> count(by_output->runs().x.rows());
    Mat variance(length(count), n_outputs());
    for (Index g = 0; g < n_outputs(); ++g) {
      const RunNoise& own = replicated_->noise[g];
      variance.col(g) = own.variance;
      for (Index i = 0; i < length(count); ++i)
        count[i].push_back(static_cast<Index>(own.count[i]));
    }
    return parameters.set("count", count)
        .set("noise_variance", variance)
        .set("noise_correlation", replicated_->correlation);
  }

  std::optional<ReplicatedOutputs> replicated_;
};

StatePtr conclude_multi(ModelInfo info, const MultiOptions& options, const MultiFit& fit,
                        std::optional<ReplicatedOutputs> replicated, Workers& workers) {
  const auto by_output = std::make_shared<IndependentGroups>(fit.runs, fit.groups);
  conclude_fit(info, fit.report, *by_output,
               options.mixing.rows() > 0 ? Widens::nothing : widens_under(options),
               refit_outputs(options), workers);
  return std::make_shared<MultiState>(std::move(info), options, by_output, fit.structure,
                                      std::move(replicated));
}

StatePtr fit_replicated_multi(ModelInfo info, const Runs& runs, const MultiOptions& options,
                              Workers& workers) {
  std::vector<StationaryRecipe> recipes;
  recipes.reserve(runs.y.cols());
  for (Index g = 0; g < runs.y.cols(); ++g) recipes.push_back(recipe_alone(runs, g, options));
  ReplicatedFit alone =
      fit_replicated_outputs(runs, recipes, options.noise.value_or(NoiseEstimate{}), workers);
  alone.outputs.set_noise(alone.means, needs_noise_pairs(alone.means, options));
  MultiFit fit = fit_outputs(alone.means, options, workers, alone.separate);
  // A joint fit's report takes the place of the outputs' own, which say this themselves.
  if (alone.means.x.rows() == runs.x.rows() && length(fit.groups) < runs.y.cols()) {
    fit.report.warnings.emplace_back(
        "no point was run twice, so the noise is judged from residuals alone");
  }
  return conclude_multi(std::move(info), options, fit, alone.outputs, workers);
}

StatePtr fit_multi(ModelInfo info, const Table& table, Workers& workers) {
  check_runs_only(table, info.kind);
  MultiOptions options = read_multi_options(info, table.basis, table.x.cols(), table.y.cols());
  check_table(table.x, table.y, table.names);
  const Mat y = to_mat(table.y);
  check_finite("y", Mat(y.array().isNaN().select(0.0, y)));
  info.transforms.clear();
  for (const Transform own : options.transforms) info.transforms.push_back(transform_for(own));
  Runs runs =
      Runs::exact(to_mat(table.x), transformed(y, info.transforms), input_kinds(table, options));
  for (Index g = 0; g < y.cols(); ++g) {
    if (y.col(g).array().isNaN().all()) {
      fail("y has no observation of output ", column_label(info.names.outputs, g));
    }
    runs.noise.col(g).setConstant(options.nugget[g].variance);
  }
  if (!options.noise && !has_own_noise(options) && is_replicated(runs.x, runs.y)) {
    options.noise = NoiseEstimate::smoothed;
  }
  if (options.noise) return fit_replicated_multi(std::move(info), runs, options, workers);
  // Conflicting repeats are reported here, where the rows still have the user's numbers.
  if (y.hasNaN()) {
    std::vector<bool> has_nugget;
    has_nugget.reserve(options.nugget.size());
    for (const Nugget& nugget : options.nugget) has_nugget.push_back(nugget.fit);
    static_cast<void>(Problem(runs, {Trend::known(0), InputMap::Rule::varying, has_nugget}));
  }
  return conclude_multi(std::move(info), options, fit_outputs(runs, options, workers), {}, workers);
}

StatePtr read_multi(ModelInfo info, const Record& state, const Basis& basis, Workers& workers) {
  Runs table = IndependentGroups::read_table(state);
  MultiOptions options = read_multi_options(info, basis, table.x.cols(), table.y.cols());
  std::optional<ReplicatedOutputs> replicated;
  if (state.has("replications")) {
    replicated = ReplicatedOutputs::read(state["replications"], table, workers);
    replicated->set_noise(table, needs_noise_pairs(table, options));
    options.noise = options.noise.value_or(NoiseEstimate::smoothed);
  }
  return std::make_shared<MultiState>(
      std::move(info), options, IndependentGroups::read(state, table, basis, workers),
      static_cast<Structure>(state["structure"].choice(structure_names())), replicated);
}

}  // namespace

extern const Kind kMulti{"multi", fit_multi, read_multi};

}  // namespace detail

MultiKriging MultiKriging::fit(const View& x, const View& y, const MultiOptions& options,
                               const Control& control) {
  using namespace detail;
  return MultiKriging(fit_kind(kMulti, write_multi_options(options), options, {x, y}, control));
}

Structure MultiKriging::structure() const {
  return detail::state_of<detail::MultiState>(*this, detail::kMulti).structure;
}

Matrix MultiKriging::output_covariance() const {
  const detail::Mat mixing =
      detail::state_of<detail::MultiState>(*this, detail::kMulti).joint().mixing;
  return detail::to_matrix(mixing * mixing.transpose());
}

}  // namespace simkrig
