// From the user's curves to a `CurveKriging`.
#include <cmath>

#include "curves/curve_api.hpp"
#include "curves/curve_errors.hpp"
#include "fitting/fit_result.hpp"
#include "fitting/settings.hpp"
#include "model/state.hpp"
#include "simkrig/limits.hpp"
#include "support/checks.hpp"
#include "support/processors.hpp"

namespace simkrig {
namespace detail {
namespace {

constexpr Index kFewestCurves = 3;
// Further components show what new runs have outside the basis.
constexpr Index kSpareComponents = 50;
// Base 64 takes 10.7 bytes a number, and the file has five rows besides the basis.
constexpr Index kStoredNumbers = limits::kFileBytes / 12;
constexpr Index kOtherRows = 5;
constexpr Index kMostNamedRuns = 20;
// Of the variance: the warnings of a lesser component are not passed on.
constexpr double kNotableComponent = 0.05;

Index most_components(Index values) {
  return std::min(limits::kComponents, kStoredNumbers / values - kOtherRows);
}

void check_curve_sizes(const View& x, const View& curves, const Names& names) {
  if (curves.cols() < 1) fail("Y has no values");
  if (curves.rows() != x.rows()) fail("X has ", x.rows(), " rows but Y has ", curves.rows());
  check_table(x, Vector(x.rows()), names);
  if (curves.cols() > limits::kCurveValues) {
    fail("Y has ", curves.cols(), " values a run; the limit is ", limits::kCurveValues);
  }
  if (std::min(curves.rows(), curves.cols()) > limits::kExactPoints) {
    fail("Y may have over ", limits::kExactPoints, " runs or values a run, but not both");
  }
}

/// Those of each score's `Kriging`.
Record score_settings(const Record& settings, const Names& names) {
  settings.allow_only(process_keys({"nugget", "transform", "n_components"}));
  Record own = settings.without("n_components").without("transform");
  if (!own.has("nugget")) own.set("nugget", "auto");
  const KrigingOptions options = read_kriging_options(own, names, nullptr);
  if (options.nugget.variance > 0 || options.variance || options.trend.known_mean) {
    fail(
        "each component has its own scale, so a model of curves takes no fixed nugget, variance "
        "or mean");
  }
  return own;
}

void warn_of_gaps(const CurveTable& table, Index runs, Report& report) {
  std::vector<std::string> failed;
  for (Index row = 0, kept = 0; row < runs; ++row) {
    const bool is_kept = kept < length(table.rows()) && table.rows()[kept] == row;
    kept += is_kept ? 1 : 0;
    if (!is_kept) failed.push_back(concat("row ", row));
  }
  if (!failed.empty()) {
    report.warnings.push_back(concat("Y has no value in ", listed(failed, kMostNamedRuns), ", so ",
                                     failed.size() == 1 ? "that run was" : "those runs were",
                                     " left out as failed"));
  }
  Index filled = 0;
  Index unknown = 0;
  Index rare = 0;
  for (const Index count : table.counts()) {
    filled += count > 0 ? length(table.rows()) - count : 0;
    unknown += count == 0 ? 1 : 0;
    rare += count > 0 && 2 * count < length(table.rows()) ? 1 : 0;
  }
  if (filled > 0) report.choices.push_back(concat(filled, " gaps were filled from the components"));
  if (unknown > 0) {
    report.warnings.push_back(
        concat("no run has ", unknown, " of the values, so those are predicted as NaN"));
  }
  if (rare > 0) {
    report.warnings.push_back(concat("most runs lack ", rare,
                                     " of the values; for runs like those, the predictions there "
                                     "are extrapolations that no held-out run has tested"));
  }
}

void report_components(const std::vector<ScoreModel>& models, const Components& found,
                       bool is_fixed, Report& report) {
  const Index count = length(models);
  const double left = found.size() == 0 ? 0 : found.left_after(count) / found.total_variance;
  report.choices.insert(
      report.choices.begin(),
      concat(count, count == 1 ? " component" : " components", is_fixed ? "" : ", by validation",
             ", with ", left < 1e-4 ? "over 99.99" : to_text(std::floor(1e4 * (1 - left)) / 100),
             "% of the variance"));
  for (Index c = 0; c < count; ++c) {
    Report part = models[c].model.report();
    part.active_bounds.clear();
    if (c > 0) part.choices.clear();
    if (c > 0 && found.variance(c) < kNotableComponent * found.total_variance) {
      part.warnings.clear();
      part.collapsed = false;
    }
    merge_report(report, part, concat("component ", c + 1));
  }
}

CurveKriging fit_curve_state(CurveState state, const View& all_x, const View& curves,
                             const std::function<void(Index)>& progress, const Control& given) {
  const Control control = with_threads(given, state.settings);
  Workers workers(control);
  const Record settings = score_settings(state.settings, state.names);
  check_curve_sizes(all_x, curves, state.names);
  check_layout(state.layout, curves.cols());
  state.transform = transform_for(read_transform_setting(state.settings));
  const Index room = most_components(curves.cols());
  const bool is_fixed = state.settings.has("n_components");
  const Index wanted = is_fixed ? state.settings["n_components"].integer(1, room) : room;

  const CurveTable table(curves, *state.transform, workers);
  state.transform = fitted_transform(state.transform, table.values());
  if (length(table.rows()) < kFewestCurves) {
    fail("a model of curves needs at least ", kFewestCurves, " runs that have values");
  }
  const Mat x = take_rows(to_mat(all_x), table.rows());
  const Components found(table.values(), wanted + kSpareComponents, workers);
  const Index count = std::min(wanted, found.size());
  const Mat noise = table.score_noise(found, workers);
  std::vector<ScoreModel> models;
  try {
    models = ScoreFit{settings, state.names, x, found, noise, std::max<Index>(count, 1),
                      is_fixed, progress}
                 .run(control.n_threads > 0 ? control.n_threads : usable_processors(), workers);
  } catch (const Cancelled&) {
    throw;
  } catch (const Error& error) {
    fail(renumbered(error.what(), table.rows()));
  }
  state.centre = found.centre;
  state.basis = count > 0 ? found.basis(table.values(), length(models), workers)
                          : Mat::Zero(curves.cols(), 1);
  state.noise.resize(length(models));
  for (const ScoreModel& own : models) {
    state.noise[length(state.scores)] = own.noise;
    state.scores.push_back(own.model);
  }
  appraise_curves(state, table, found, models, workers);
  for (Index t = 0; t < curves.cols(); ++t) {
    if (table.counts()[t] == 0) state.centre[t] = NAN;
  }
  warn_of_gaps(table, curves.rows(), state.report);
  report_components(models, found, is_fixed, state.report);
  return CurveKriging(std::make_shared<const CurveState>(std::move(state)));
}

}  // namespace

void check_layout(const CurveLayout& layout, Index values) {
  double product = 1;
  for (const Index size : layout.shape) product *= size > 0 ? static_cast<double>(size) : 0;
  if (!layout.shape.empty() && product != static_cast<double>(values)) {
    fail("the shape does not hold the ", values, " values of a run");
  }
  if (layout.index.empty()) return;
  if (layout.shape.size() > 1) fail("an index is for curves; a field of several axes takes none");
  if (length(layout.index) != values) {
    fail("index has ", layout.index.size(), " entries, but a run has ", values, " values");
  }
  check_finite("index", layout.index);
  for (Index t = 1; t < values; ++t) {
    if (layout.index[t] > layout.index[t - 1]) continue;
    fail("index must rise, but entry ", t, " is ", layout.index[t], " after ", layout.index[t - 1]);
  }
}

CurveKriging fit_curves(const std::string& settings, const View& x, const View& curves,
                        const Names& names, const CurveLayout& layout,
                        const std::function<void(Index)>& progress, const Control& control) {
  return fit_curve_state({parse_settings(settings), names, layout, nullptr}, x, curves, progress,
                         control);
}

}  // namespace detail

CurveKriging CurveKriging::fit(const View& x, const View& curves, const CurveOptions& options,
                               const Control& control) {
  using namespace detail;
  if (options.trend.basis) fail("a model of curves takes no custom trend");
  Record settings = write_process_options(options)
                        .without("variance")
                        .set("nugget", write_nugget(options.nugget))
                        .set("transform", write_transform(options.transform));
  if (options.variance) settings.set("variance", *options.variance);
  if (options.n_components != 0) settings.set("n_components", options.n_components);
  return fit_curve_state({settings, options.names, options.layout, nullptr}, x, curves,
                         options.progress, control);
}

}  // namespace simkrig
