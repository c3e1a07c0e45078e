#include "simkrig/multi.hpp"

#include <algorithm>
#include <cmath>

#include "fitting/joint_plan.hpp"
#include "fitting/recipe.hpp"
#include "fitting/settings.hpp"
#include "kinds/multi/structure_choice.hpp"
#include "model/kind.hpp"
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

MultiOptions read_multi_options(const ModelInfo& info, const Basis& basis, Index d, Index k) {
  Record settings = Record::parse(info.settings.dump());
  settings.allow_only(process_keys({"structure", "nugget", "mixing", "outliers", "transform"}));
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
              runs.noise.col(g).setConstant(options.nugget[g].variance);
            }
            const MultiFit fit = fit_outputs(runs, options, workers);
            return std::make_shared<IndependentGroups>(fit.runs, fit.groups);
          },
          options.trend};
}

class MultiState final : public ModelState {
 public:
  MultiState(ModelInfo info, MultiOptions options,
             std::shared_ptr<const IndependentGroups> by_output, Structure structure)
      : ModelState(std::move(info), by_output),
        options(std::move(options)),
        by_output(std::move(by_output)),
        structure(structure) {}

  Refit refit() const override { return refit_outputs(options); }

  double nugget(Index output) const {
    const ConditionedProcess& fitted = by_output->process(output);
    return fitted.nugget(by_output->inner(output)) +
           fitted.runs().noise(0, by_output->inner(output));
  }
  Vec noise(const View& x, Index output, Workers& /*workers*/) const override {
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
    return Record::object({{"structure", write_choice(structure, structure_names())},
                           {"kernel", all.kernel},
                           {"theta", all.theta},
                           {"mixing", all.mixing},
                           {"variance", Vec(covariance.diagonal())},
                           {"output_covariance", covariance},
                           {"cross_correlation", correlation_from(covariance)},
                           {"nugget", nuggets},
                           {"trend_coef", coefficients},
                           {"log_likelihood", log_likelihood}});
  }

  Record write() const override {
    return by_output->write().set("structure", write_choice(structure, structure_names()));
  }

  const MultiOptions options;
  const std::shared_ptr<const IndependentGroups> by_output;
  const Structure structure;
};

StatePtr fit_multi(ModelInfo info, const Table& table, Workers& workers) {
  check_runs_only(table, info.kind);
  check_table(table.x, table.y, table.names);
  const MultiOptions options =
      read_multi_options(info, table.basis, table.x.cols(), table.y.cols());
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
  // Conflicting repeats are reported here, where the rows still have the user's numbers.
  if (y.hasNaN()) {
    std::vector<bool> has_nugget;
    has_nugget.reserve(options.nugget.size());
    for (const Nugget& nugget : options.nugget) has_nugget.push_back(nugget.fit);
    static_cast<void>(Problem(runs, {Trend::known(0), InputMap::Rule::varying, has_nugget}));
  }
  const MultiFit fit = fit_outputs(runs, options, workers);
  const auto by_output = std::make_shared<IndependentGroups>(fit.runs, fit.groups);
  conclude_fit(info, fit.report, *by_output,
               options.mixing.rows() > 0 ? Widens::nothing : widens_under(options),
               refit_outputs(options), workers);
  return std::make_shared<MultiState>(std::move(info), options, by_output, fit.structure);
}

StatePtr read_multi(ModelInfo info, const Record& state, const Basis& basis, Workers& workers) {
  const auto by_output = IndependentGroups::read(state, basis, workers);
  const MultiOptions options =
      read_multi_options(info, basis, by_output->runs().x.cols(), by_output->runs().y.cols());
  return std::make_shared<MultiState>(
      std::move(info), options, by_output,
      static_cast<Structure>(state["structure"].choice(structure_names())));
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
