#include "simkrig/variogram.hpp"

#include <cmath>

#include "data/replications.hpp"
#include "fitting/settings.hpp"
#include "kinds/variogram/detrended.hpp"
#include "kinds/variogram/findings.hpp"
#include "model/kind.hpp"
#include "support/checks.hpp"
#include "support/lasting.hpp"
#include "trust/blind_spots.hpp"

namespace simkrig {
namespace detail {
namespace {

const std::vector<std::string>& variogram_names() {
  static const auto& names =
      lasting(std::vector<std::string>{"linear", "exponential", "spherical", "gaussian", "nugget"});
  return names;
}

const std::vector<std::string>& distance_names() {
  static const auto& names = lasting(std::vector<std::string>{"auto", "euclidean", "scaled"});
  return names;
}

Record write_variogram_options(const VariogramOptions& options) {
  const Record bins = options.bins > 0
                          ? Record(options.bins)
                          : Record(options.bins == LagOptions::kExact ? "exact" : "auto");
  return Record::object({{"variogram", write_choice(options.variogram, variogram_names())},
                         {"detrend", options.detrend ? write_trend(*options.detrend) : Record()},
                         {"trend", write_trend(options.trend)},
                         {"nugget", write_optional(options.nugget)},
                         {"slope", write_optional(options.slope)},
                         {"partial_sill", write_optional(options.partial_sill)},
                         {"range", write_optional(options.range)},
                         {"bins", bins},
                         {"max_lag", write_optional(options.max_lag)},
                         {"distance", write_choice(options.distance, distance_names())}});
}

/// A generalised covariance is defined only where the trend holds a constant.
Trend with_constant(Trend trend) {
  if (trend.known_mean) {
    fail("a variogram takes no known mean; its trend is a polynomial or a basis");
  }
  if (!trend.basis) return trend;
  return Trend::custom([own = trend.basis](const View& x) {
    const Mat given = to_mat(own(x));
    Mat columns = Mat::Ones(given.rows(), given.cols() + 1);
    columns.rightCols(given.cols()) = given;
    return to_matrix(columns);
  });
}

void check_parameters(const VariogramOptions& options) {
  const bool has_sill =
      options.variogram != Variogram::linear && options.variogram != Variogram::nugget;
  if ((options.slope && options.variogram != Variogram::linear) ||
      ((options.partial_sill || options.range) && !has_sill)) {
    fail(
        "slope belongs to the linear variogram, and partial_sill and range to those that level "
        "off");
  }
  check_non_negative("nugget", Vector{options.nugget.value_or(0)});
  check_non_negative("slope", Vector{options.slope.value_or(0)});
  check_non_negative("partial_sill", Vector{options.partial_sill.value_or(0)});
  check_positive("range", options.range.value_or(1));
  if (options.detrend && (options.trend.degree > 0 || options.trend.basis)) {
    fail("give detrend or trend, not both");
  }
}

VariogramOptions read_variogram_options(const ModelInfo& info, const Basis& basis) {
  const Record& settings = info.settings;
  settings.allow_only({"variogram", "detrend", "trend", "nugget", "slope", "partial_sill", "range",
                       "bins", "max_lag", "distance", "n_threads"});
  VariogramOptions options;
  options.variogram = read_choice(settings, "variogram", variogram_names(), options.variogram);
  if (settings.has("detrend")) {
    const Record detrend = settings["detrend"];  // a plain number is a degree here
    options.detrend = with_constant(read_trend(
        detrend.is_text() || detrend.is_object() ? detrend : Record::object({{"degree", detrend}}),
        basis));
  }
  if (settings.has("trend")) options.trend = with_constant(read_trend(settings["trend"], basis));
  if (settings.has("nugget") && !read_definite_nugget(settings["nugget"]).fit) {
    options.nugget = settings["nugget"].number();
  }
  options.slope = read_optional(settings, "slope");
  options.partial_sill = read_optional(settings, "partial_sill");
  options.range = read_optional(settings, "range");
  options.max_lag = read_optional(settings, "max_lag");
  if (settings.has("bins")) {
    const Record bins = settings["bins"];
    options.bins = bins.is_text() ? -bins.choice({"auto", "exact"}) : bins.integer(1, 1'000'000);
  }
  options.distance = read_choice(settings, "distance", distance_names(), options.distance);
  check_parameters(options);
  return options;
}

/// The predictor for a variogram.
struct Solved {
  /// It has the trend, whether that is for detrending or for universal Kriging.
  ProblemPtr problem;
  Findings findings;
  PredictorPtr predictor{};
  Vec coefficients{};
};

/// Sets the report's solver, jitter and condition.
Solved solve(const ProblemPtr& problem, const Findings& findings, const VariogramOptions& options,
             Report& report, Workers& workers) {
  const Hyperparameters hyperparameters = hyperparameters_for(*problem, findings);
  const auto jitter = ExactProcess::Jitter::least;
  if (options.detrend) {
    const auto fitted =
        std::make_shared<const Detrended>(problem, hyperparameters, jitter, workers);
    fitted->residuals().diagnose(report);
    return {problem, findings, fitted, fitted->trend_coefficients()};
  }
  const auto fitted = std::make_shared<const ExactProcess>(problem, hyperparameters,
                                                           EstimationMethod{}, jitter, workers);
  fitted->diagnose(report);
  return {problem, findings, fitted, fitted->trend_coefficients(0)};
}

void report_search(const Findings& findings, const VariogramOptions& options, Report& report) {
  const VariogramCurve& curve = findings.curve;
  report.evaluations = curve.evaluations;
  const bool has_pairs = !findings.empirical["lag"].items().empty();
  report.stop_reason = has_pairs ? "fixed parameters" : "nothing to estimate";
  if (curve.evaluations == 0) return;
  report.stop_reason = "converged";
  const bool is_linear = options.variogram == Variogram::linear;
  const bool is_height_free =
      !options.slope && !options.partial_sill && options.variogram != Variogram::nugget;
  if (!options.nugget && curve.nugget == 0) {
    report.active_bounds.emplace_back("nugget at its lower bound");
  }
  if (is_height_free && curve.height == 0) {
    report.active_bounds.push_back(
        concat(is_linear ? "slope" : "partial_sill", " at its lower bound"));
    if (curve.nugget > 0) {
      report.warnings.emplace_back(
          "the variogram is flat: the runs look unrelated, so the model is only its trend");
    }
  } else if (curve.range_bound != nullptr) {
    report.active_bounds.push_back(concat("range at its ", curve.range_bound, " bound"));
  }
}

Solved fit_curve_to(const Mat& x, const Mat& y, const VariogramOptions& options, const Names& names,
                    Report& report, Workers& workers) {
  const auto rule = options.slope || options.range ? InputMap::Rule::all : InputMap::Rule::varying;
  // Runs that only repeat each other are merged; runs that differ are all kept, as noise.
  const ProblemOptions layout{options.detrend.value_or(options.trend),
                              rule,
                              {options.nugget.value_or(1) > 0 && has_replications(x, y)}};
  const Problem exact(Runs::exact(x, y), layout);
  const Findings findings = examine(exact, options, workers);
  report.warnings = exact.warnings(names, layout.trend.basis == nullptr);
  report.choices = findings.choices;
  report_search(findings, options, report);
  const auto problem = std::make_shared<const Problem>(
      exact.with_noise(Vec::Constant(y.rows(), findings.curve.nugget)));
  Solved solved = solve(problem, findings, options, report, workers);
  if (report.solver == "eigen") {
    report.warnings.emplace_back(
        "this variogram is not valid for these points, so negative eigenvalues were raised");
  }
  return solved;
}

// A curve that finds little structure calls the rest a nugget. Without replications that may just
// as well be the response, varying between the runs.
void doubt_large_nugget(Widening& widening, const Solved& solved, Workers& workers) {
  const Runs& runs = solved.problem->runs();
  const double nugget = solved.findings.curve.nugget;
  if (widening.outputs.empty() || nugget < std::pow(solved.problem->scale(0), 2) / 2 ||
      has_replications(runs.x, runs.y)) {
    return;
  }
  if (const std::optional<Gap> gap = gap_between_runs(runs, nugget, workers)) {
    widening.outputs.front().gaps.push_back(*gap);
  }
}

Refit refit_curve(const VariogramOptions& options) {
  return {[options](const Runs& runs, Workers& workers) {
            Report unused;
            return fit_curve_to(runs.x, runs.y, options, {}, unused, workers).predictor;
          },
          options.detrend.value_or(options.trend)};
}

class VariogramState final : public ModelState {
 public:
  VariogramState(ModelInfo info, VariogramOptions options, Solved solved)
      : ModelState(std::move(info), solved.predictor),
        options(std::move(options)),
        solved(std::move(solved)) {}

  Refit refit() const override { return refit_curve(options); }
  Vec noise(const View& x, Index /*output*/, Workers& /*workers*/) const override {
    return Vec::Constant(x.rows(), solved.findings.curve.nugget);
  }

  Record parameters() const override {
    const VariogramCurve& curve = solved.findings.curve;
    const bool is_linear = curve.variogram == Variogram::linear;
    const bool has_sill = !is_linear && curve.variogram != Variogram::nugget;
    return Record::object({{"nugget", curve.nugget},
                           {"slope", is_linear ? Record(curve.height) : Record()},
                           {"partial_sill", has_sill ? Record(curve.height) : Record()},
                           {"range", has_sill ? Record(curve.range) : Record()},
                           {"input_scale", solved.findings.divisors},
                           {"empirical", solved.findings.empirical},
                           {"trend_coef", solved.coefficients}});
  }

  Record write() const override {
    const VariogramCurve& curve = solved.findings.curve;
    return Record::object({{"problem", solved.problem->write()},
                           {"curve", Vector{curve.nugget, curve.height, curve.range}},
                           {"divisors", solved.findings.divisors},
                           {"empirical", solved.findings.empirical}});
  }

  const VariogramOptions options;
  const Solved solved;
};

StatePtr fit_variogram(ModelInfo info, const Table& table, Workers& workers) {
  check_runs_only(table, info.kind);
  const VariogramOptions options = read_variogram_options(info, table.basis);
  check_no_levels(table, info.kind);
  const Runs runs = checked_runs(table, {}, identity_transform(), 0);
  Report report;
  const Solved solved = fit_curve_to(runs.x, runs.y, options, info.names, report, workers);
  // The deviation stays the Kriging variance of the variogram, as the textbooks have it.
  const bool is_given = options.slope || options.partial_sill;
  conclude_fit(info, report, *solved.predictor, is_given ? Widens::nothing : Widens::intervals,
               refit_curve(options), workers);
  if (!options.nugget && options.variogram != Variogram::nugget) {
    doubt_large_nugget(info.widening, solved, workers);
  }
  return std::make_shared<VariogramState>(std::move(info), options, solved);
}

StatePtr read_variogram(ModelInfo info, const Record& state, const Basis& basis, Workers& workers) {
  const Basis whole = basis ? with_constant(Trend::custom(basis)).basis : nullptr;
  const auto problem = std::make_shared<const Problem>(Problem::read(state["problem"], whole));
  const VariogramOptions options = read_variogram_options(info, basis);
  const Vec curve = state["curve"].numbers(3);
  const Findings findings{{options.variogram, curve[0], curve[1], curve[2]},
                          state["divisors"].numbers(problem->inputs().n_inputs()),
                          Record::parse(state["empirical"].dump())};
  check_variances("the variogram", curve);
  if (problem->n_outputs() != 1 || problem->trend().size() == 0) {
    fail("a variogram model has one output and a trend");
  }
  const Solved solved = solve(problem, findings, options, info.report, workers);
  return std::make_shared<VariogramState>(std::move(info), options, solved);
}

}  // namespace

extern const Kind kVariogram{"variogram", fit_variogram, read_variogram};

}  // namespace detail

VariogramKriging VariogramKriging::fit(const View& x, const View& y,
                                       const VariogramOptions& options, const Control& control) {
  using namespace detail;
  if (options.detrend && options.detrend->known_mean) fail("detrend is a polynomial or a basis");
  return VariogramKriging(fit_kind(kVariogram, write_variogram_options(options), {x, y},
                                   options.names, options.detrend.value_or(options.trend),
                                   control));
}

Vector VariogramKriging::semivariance(const View& lags) const {
  using namespace detail;
  check_non_negative("lags", lags);
  const VariogramCurve& curve = state_of<VariogramState>(*this, kVariogram).solved.findings.curve;
  const Vec at = checked_column("lags", lags, lags.rows());
  return to_vector(
      (at.array() > 0).select(curve.nugget + curve.height * curve.shape(at).array(), 0.0));
}

}  // namespace simkrig
