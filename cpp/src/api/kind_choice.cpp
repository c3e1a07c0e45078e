#include "api/kind_choice.hpp"

#include <algorithm>
#include <cmath>

#include "api/kinds.hpp"
#include "data/replications.hpp"
#include "support/checks.hpp"
#include "support/statistics.hpp"

namespace simkrig::detail {
namespace {

// In ranges of the middle nine tenths of the runs.
constexpr double kRemote = 100;
constexpr Index kMostFailedNamed = 20;

struct KindChoice {
  std::string kind;
  /// The given ones, and those that look for noise and wild runs.
  Record settings;
  std::string reason;
  /// Of what the chosen kind will not notice itself.
  std::vector<std::string> warnings{};
};

/// "12,500".
std::string grouped(Index count) {
  std::string digits = to_text(count);
  for (Index at = length(digits) - 3; at > 0; at -= 3) digits.insert(at, ",");
  return digits;
}

bool mentions_any(const Record& settings, std::initializer_list<const char*> keys) {
  return std::any_of(keys.begin(), keys.end(), [&](const char* key) { return settings.has(key); });
}

/// A named kernel or a fixed parameter asks for the textbook model.
bool asks_for_textbook(const Record& settings) {
  const bool has_kernel = settings.has("kernel") &&
                          !(settings["kernel"].is_text() && settings["kernel"].text() == "auto");
  return has_kernel || mentions_any(settings, {"theta", "variance", "mixing"});
}

// A random simulation may have rare, huge results that belong in its mean, so none is left out.
std::vector<std::string> remote_runs(const View& y, const Names& names) {
  std::vector<std::string> warnings;
  for (Index g = 0; g < y.cols(); ++g) {
    Vector values;
    for (Index i = 0; i < y.rows(); ++i) {
      if (!std::isnan(y(i, g))) values.push_back(y(i, g));
    }
    if (values.empty()) continue;
    const double low = order_statistic(values, 0.05);
    const double high = order_statistic(values, 0.95);
    std::vector<std::string> rows;
    for (Index i = 0; i < y.rows() && high > low; ++i) {
      if (std::max(y(i, g) - high, low - y(i, g)) > kRemote * (high - low)) {
        rows.push_back(concat("row ", i));
      }
    }
    if (rows.empty()) continue;
    warnings.push_back(concat(y.cols() > 1 ? "output " + column_label(names.outputs, g) : "y",
                              " is far from all the other runs in ", listed(rows, kMostFailedNamed),
                              "; a random output keeps every run, so remove any that failed"));
  }
  return warnings;
}

KindChoice choose_kind(const Record& given, const Table& table) {
  if (!given.is_object()) fail("the settings must be an object");
  Record settings = Record::parse(given.dump());
  const bool is_textbook = asks_for_textbook(settings);
  const auto with_discretion = [&](bool repeats_differ) {
    if (!settings.has("nugget") && table.variance.empty() && (!is_textbook || repeats_differ)) {
      settings.set("nugget", "auto");
    }
    if (!settings.mentions("outliers") && !is_textbook) settings.set("outliers", "auto");
    return settings;
  };
  const bool repeats_differ = has_replications(table.x, table.y);
  const bool is_random = is_replicated(table.x, table.y);
  const auto why_random = [&](const char* outputs) {
    return concat(grouped(table.x.rows()), " runs at ", grouped(length(rows_by_point(table.x))),
                  " points, so the ", outputs, " random");
  };
  if (!table.gradients.values.empty()) {
    if (table.y.cols() > 1) fail("gradients are for one output; fit each output in turn");
    return {"kriging", with_discretion(repeats_differ), "one output, with gradients"};
  }
  if (table.y.cols() > 1) {
    if (settings.has("noise")) return {"multi", settings, "several outputs, with replications"};
    if (!is_random || mentions_any(settings, {"nugget", "outliers"})) {
      return {"multi", with_discretion(repeats_differ), "several outputs"};
    }
    return {"multi", settings, why_random("outputs are"), remote_runs(table.y, table.names)};
  }
  check_one_output(table.x, table.y, table.names);
  if (!table.count.empty() || !table.replication.empty() || settings.has("noise")) {
    return {"stochastic", settings, "the runs are replications"};
  }
  if (!table.variance.empty() || settings.has("nugget")) {
    return {"kriging", with_discretion(false), "one output, with the noise as given"};
  }
  const Vec y = copy_as<Vec>(table.y);
  const bool is_chance = !is_textbook && is_pass_or_fail(table.y) && y.minCoeff() < y.maxCoeff();
  if (settings.has("outliers") || !(is_random || is_chance)) {
    return {"kriging", with_discretion(repeats_differ),
            repeats_differ ? "one output, and few points repeat"
                           : "one output, and no point has two different results"};
  }
  if (!is_random) return {"stochastic", settings.without("outliers"), "passes and fails"};
  return {"stochastic", settings.without("outliers"), why_random("output is"),
          remote_runs(table.y, table.names)};
}

StatePtr fit_choice(const Record& settings, const Table& table, const Indices& rows,
                    std::vector<std::string> warnings, Workers& workers) {
  const KindChoice choice = choose_kind(settings, table);
  for (const std::string& warning : choice.warnings) warnings.push_back(renumbered(warning, rows));
  ModelInfo info{choice.kind, choice.settings, table.names};
  info.report.choices = {choice.reason};
  info.report.warnings = std::move(warnings);
  info.table_rows = rows;
  return find_kind(choice.kind).fit(std::move(info), table, workers);
}

}  // namespace

StatePtr fit_chosen_kind(const Record& settings, const Table& table, Workers& workers) {
  check_table(table.x, table.y, table.names);
  Mat y = to_mat(table.y);
  y = y.array().isFinite().select(y, std::nan(""));
  Indices rows;
  std::vector<std::string> failed;
  for (Index i = 0; i < y.rows(); ++i) {
    if (y.row(i).array().isNaN().all()) {
      failed.push_back(concat("row ", i));
    } else {
      rows.push_back(i);
    }
  }
  if (rows.empty()) fail("every value of y is NaN or infinite");
  Table usable = table;
  usable.y = y;
  if (failed.empty()) return fit_choice(settings, usable, {}, {}, workers);
  std::vector<Mat> parts;
  parts.reserve(7);
  for (View* part : {&usable.x, &usable.y, &usable.variance, &usable.count, &usable.replication,
                     &usable.gradients.values, &usable.gradients.variance}) {
    if (part->rows() == table.x.rows()) *part = parts.emplace_back(take_rows(to_mat(*part), rows));
  }
  const std::string warning =
      concat("y is NaN or infinite in ", listed(failed, kMostFailedNamed), ", so ",
             failed.size() == 1 ? "that run was" : "those runs were", " left out as failed");
  try {
    return fit_choice(settings, usable, rows, {warning}, workers);
  } catch (const Cancelled&) {
    throw;
  } catch (const Error& error) {
    fail(renumbered(error.what(), rows));
  }
}

}  // namespace simkrig::detail
