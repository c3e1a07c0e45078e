// Options as JSON, spelled as the Python keyword arguments are. An absent or null key is the
// default, except that a null "warp" is none.
#pragma once

#include "simkrig/kriging.hpp"
#include "support/record.hpp"

namespace simkrig::detail {

/// The keys of `ProcessOptions`, and these others.
std::vector<std::string> process_keys(std::initializer_list<const char*> others);
Record write_process_options(const ProcessOptions& options);
void read_process_options(const Record& settings, const Basis& basis, const Names& names,
                          ProcessOptions& options);

const std::vector<std::string>& approximation_names();
/// For the kinds that are built on the whole factorisation of a Kriging model of all the runs.
void check_exact(const KrigingOptions& options, const char* kind);

Record write_kriging_options(const KrigingOptions& options);
KrigingOptions read_kriging_options(const Record& settings, const Names& names, const Basis& basis);

Record write_trend(const Trend& trend);
Trend read_trend(const Record& setting, const Basis& basis);
Record write_nugget(const Nugget& nugget);
Nugget read_nugget(const Record& setting);
/// For the kinds that cannot choose whether to have one.
Nugget read_definite_nugget(const Record& setting);
Record write_outliers(Outliers outliers);
Outliers read_outliers(const Record& settings);
Record write_transform(Transform transform);
Transform read_transform_setting(const Record& settings);
Record parse_settings(const std::string& text);
/// With the settings' n_threads, or else their inner model's, unless it has its own.
Control with_threads(Control control, const Record& settings);
std::uint64_t read_seed(const Record& settings);

std::optional<double> read_optional(const Record& settings, const char* key);
Record write_optional(const std::optional<double>& value);
/// A number or a list; empty if absent.
Vector read_list(const Record& settings, const char* key);
Record write_list(const Vector& values);

/// An enumeration whose values are spelled, in order, by `names`.
template <class Enum>
Enum read_choice(const Record& settings, const char* key, const std::vector<std::string>& names,
                 Enum fallback) {
  return settings.has(key) ? static_cast<Enum>(settings[key].choice(names)) : fallback;
}
template <class Enum>
Record write_choice(Enum value, const std::vector<std::string>& names) {
  return names.at(static_cast<std::size_t>(value));
}

const std::vector<std::string>& objective_names();
const std::vector<std::string>& optimizer_names();
const std::vector<std::string>& noise_names();

}  // namespace simkrig::detail
