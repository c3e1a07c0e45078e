#include "fitting/settings.hpp"

#include "covariance/kernels.hpp"
#include "data/output_transform.hpp"
#include "simkrig/limits.hpp"
#include "support/checks.hpp"
#include "support/lasting.hpp"

namespace simkrig::detail {
namespace {

const std::vector<std::string>& trend_names() {
  static const auto& names =
      lasting(std::vector<std::string>{"constant", "linear", "quadratic", "cubic"});
  return names;
}

Record write_columns(const Indices& columns) {
  return columns.empty() ? Record() : Record(columns);
}

/// One input or a list of them, each by its name or its position.
Indices read_columns(const Record& settings, const char* key, const Names& names) {
  Indices columns;
  if (!settings.has(key)) return columns;
  for (const Record& item :
       settings[key].is_list() ? settings[key].items() : std::vector{settings[key]}) {
    if (item.is_text() && names.inputs.empty()) {
      fail(key, " names ", item.dump(), ", but the inputs have no names; give its position");
    }
    columns.push_back(item.is_text() ? item.choice(names.inputs)
                                     : item.integer(0, limits::kInputs));
  }
  return columns;
}

}  // namespace

const std::vector<std::string>& objective_names() {
  static const auto& names = lasting(std::vector<std::string>{"ml", "reml", "loo"});
  return names;
}

const std::vector<std::string>& optimizer_names() {
  static const auto& names = lasting(std::vector<std::string>{"auto", "hooke-jeeves"});
  return names;
}

const std::vector<std::string>& noise_names() {
  static const auto& names = lasting(std::vector<std::string>{"smoothed", "sample"});
  return names;
}

std::vector<std::string> process_keys(std::initializer_list<const char*> others) {
  std::vector<std::string> keys{"kernel",       "trend", "objective",   "optimizer", "theta",
                                "theta_bounds", "power", "interaction", "variance",  "n_threads",
                                "random_state", "warp",  "categorical", "log_inputs"};
  keys.insert(keys.end(), others.begin(), others.end());
  return keys;
}

Record write_process_options(const ProcessOptions& options) {
  const bool has_bounds = !options.theta_lower.empty() || !options.theta_upper.empty();
  const std::vector<Record> bounds{write_list(options.theta_lower),
                                   write_list(options.theta_upper)};
  return Record::object({{"kernel", traits_of(options.kernel).name},
                         {"trend", write_trend(options.trend)},
                         {"objective", write_choice(options.objective, objective_names())},
                         {"optimizer", write_choice(options.optimizer, optimizer_names())},
                         {"theta", write_list(options.theta)},
                         {"theta_bounds", has_bounds ? Record(bounds) : Record()},
                         {"power", write_list(options.power)},
                         {"interaction", write_optional(options.interaction)},
                         {"variance", write_optional(options.variance)},
                         {"random_state", options.seed},
                         {"warp", options.warp == Warp::automatic ? Record("auto") : Record()},
                         {"categorical", write_columns(options.categorical)},
                         {"log_inputs", write_columns(options.log_inputs)}});
}

void read_process_options(const Record& settings, const Basis& basis, const Names& names,
                          ProcessOptions& options) {
  if (settings.has("kernel")) options.kernel = read_kernel(settings["kernel"]);
  if (settings.has("trend")) options.trend = read_trend(settings["trend"], basis);
  options.objective = read_choice(settings, "objective", objective_names(), options.objective);
  options.optimizer = read_choice(settings, "optimizer", optimizer_names(), options.optimizer);
  options.theta = read_list(settings, "theta");
  if (settings.has("theta_bounds")) {
    const Record bounds = settings["theta_bounds"];
    const std::vector<Record> ends = bounds.is_list() ? bounds.items() : std::vector<Record>();
    if (ends.size() != 2) fail("theta_bounds must be a pair (lower, upper)");
    if (!ends[0].is_null()) options.theta_lower = to_vector(ends[0].numbers());
    if (!ends[1].is_null()) options.theta_upper = to_vector(ends[1].numbers());
  }
  options.power = read_list(settings, "power");
  options.interaction = read_optional(settings, "interaction");
  options.variance = read_optional(settings, "variance");
  options.seed = read_seed(settings);
  options.names = names;
  if (settings.has("warp")) settings["warp"].choice({"auto"});
  if (settings.mentions("warp")) options.warp = settings.has("warp") ? Warp::automatic : Warp::none;
  options.categorical = read_columns(settings, "categorical", names);
  options.log_inputs = read_columns(settings, "log_inputs", names);
}

const std::vector<std::string>& approximation_names() {
  static const auto& names = lasting(std::vector<std::string>{"auto", "exact", "vecchia"});
  return names;
}

void check_exact(const KrigingOptions& options, const char* kind) {
  if (options.approximation == Approximation::vecchia) {
    fail("a ", kind, " model cannot use the Vecchia approximation");
  }
  if (options.outliers != Outliers::keep) {
    fail("a ", kind, " model keeps all its runs; find the wild ones with Kriging, and remove them");
  }
}

Record write_kriging_options(const KrigingOptions& options) {
  return write_process_options(options)
      .set("nugget", write_nugget(options.nugget))
      .set("outliers", write_outliers(options.outliers))
      .set("transform", write_transform(options.transform))
      .set("approximation", write_choice(options.approximation, approximation_names()));
}

KrigingOptions read_kriging_options(const Record& settings, const Names& names,
                                    const Basis& basis) {
  settings.allow_only(process_keys({"nugget", "outliers", "transform", "approximation"}));
  KrigingOptions options;
  read_process_options(settings, basis, names, options);
  if (settings.has("nugget")) options.nugget = read_nugget(settings["nugget"]);
  options.outliers = read_outliers(settings);
  options.transform = read_transform_setting(settings);
  options.approximation =
      read_choice(settings, "approximation", approximation_names(), options.approximation);
  return options;
}

Record write_trend(const Trend& trend) {
  if (trend.known_mean) return write_optional(trend.known_mean);
  if (trend.basis) return "custom";
  if (trend.degree >= 0 && trend.degree < length(trend_names())) return trend_names()[trend.degree];
  return Record::object({{"degree", trend.degree}});
}

Trend read_trend(const Record& setting, const Basis& basis) {
  if (setting.is_object()) {
    return Trend::polynomial(static_cast<int>(setting["degree"].integer(0, 99)));
  }
  if (!setting.is_text()) return Trend::known(setting.number());
  if (setting.text() == "custom" && basis) return Trend::custom(basis);
  return Trend::polynomial(static_cast<int>(setting.choice(trend_names())));
}

Record write_nugget(const Nugget& nugget) {
  check_non_negative("nugget", Vector{nugget.variance});
  return nugget.fit ? Record(nugget.is_optional ? "auto" : "fit") : Record(nugget.variance);
}

Nugget read_nugget(const Record& setting) {
  if (!setting.is_text()) {
    check_non_negative("nugget", Vector{setting.number()});
    return Nugget::fixed(setting.number());
  }
  if (setting.text() == "auto") return Nugget::automatic();
  if (setting.text() == "fit") return Nugget::fitted();
  fail(R"(nugget must be a variance or "fit", or "auto" to let the data decide, not )",
       setting.dump());
}

Nugget read_definite_nugget(const Record& setting) {
  const Nugget nugget = read_nugget(setting);
  if (nugget.is_optional) fail(R"(nugget must be a variance or "fit" for this kind of model)");
  return nugget;
}

Record write_outliers(Outliers outliers) {
  return outliers == Outliers::automatic ? Record("auto") : Record();
}

Outliers read_outliers(const Record& settings) {
  if (!settings.has("outliers")) return Outliers::keep;
  settings["outliers"].choice({"auto"});
  return Outliers::automatic;
}

Record write_transform(Transform transform) { return transform_for(transform)->write(); }

Transform read_transform_setting(const Record& settings) {
  if (!settings.has("transform")) return Transform::none;
  settings["transform"].choice(transform_names());
  return read_transform(settings["transform"])->setting();
}

Record parse_settings(const std::string& text) {
  try {
    return Record::parse(text);
  } catch (const Error& error) {
    fail("cannot read the settings: ", error.what());
  }
}

Control with_threads(Control control, const Record& settings) {
  const auto count_in = [](const Record& own) {
    return own.has("n_threads") ? static_cast<int>(own["n_threads"].integer(1, limits::kThreads))
                                : 0;
  };
  const int inner =
      settings.has("model") && settings["model"].is_object() ? count_in(settings["model"]) : 0;
  if (control.n_threads == 0) control.n_threads = count_in(settings);
  if (control.n_threads == 0) control.n_threads = inner;
  return control;
}

std::uint64_t read_seed(const Record& settings) {
  return settings.has("random_state") ? settings["random_state"].seed() : 0;
}

std::optional<double> read_optional(const Record& settings, const char* key) {
  return settings.has(key) ? std::optional(settings[key].number()) : std::nullopt;
}

Record write_optional(const std::optional<double>& value) {
  if (value) check_finite("a setting", Vector{*value});
  return value ? Record(*value) : Record();
}

Vector read_list(const Record& settings, const char* key) {
  if (!settings.has(key)) return {};
  const Vec values = settings[key].numbers();
  if (values.size() == 0) fail(key, " is an empty list");
  return to_vector(values);
}

Record write_list(const Vector& values) {
  if (values.empty()) return {};
  check_finite("a setting", values);
  return values.size() == 1 ? Record(values.front()) : Record(values);
}

}  // namespace simkrig::detail
