#include "data/input_kinds.hpp"

#include <algorithm>
#include <cmath>
#include <set>

#include "simkrig/limits.hpp"
#include "support/checks.hpp"
#include "support/lasting.hpp"

namespace simkrig::detail {
namespace {

constexpr Index kMostLevelsShown = 12;

bool has_level_names(const Names& names, Index column) {
  return !names.levels.empty() && !names.levels[column].empty();
}

void check_level_count(Index count, const Names& names, Index column) {
  if (count <= limits::kLevels) return;
  fail("input ", column_label(names.inputs, column), " has over ", limits::kLevels,
       " levels, which is the limit for a categorical one");
}

/// The numbers that they are, or else their positions.
Vector values_named(const std::vector<std::string>& names) {
  Vector values;
  try {
    for (const std::string& name : names) values.push_back(Record::parse(name).number());
  } catch (const Error&) {
    const Indices positions = sequence(length(names));
    values.assign(positions.begin(), positions.end());
  }
  return values;
}

Vector levels_in(const View& x, const Names& names, Index column) {
  if (has_level_names(names, column)) {
    const std::vector<std::string>& own = names.levels[column];
    check_level_count(length(own), names, column);
    if (std::set(own.begin(), own.end()).size() < own.size()) {
      fail("two levels of input ", column_label(names.inputs, column), " have the same name");
    }
    const Vector values = values_named(own);
    if (std::adjacent_find(values.begin(), values.end(), std::greater_equal<>()) != values.end()) {
      fail("the levels of input ", column_label(names.inputs, column),
           " are numbers, so they must rise");
    }
    return values;
  }
  std::set<double> seen;
  for (Index i = 0; i < x.rows(); ++i) {
    seen.insert(x(i, column));
    check_level_count(length(seen), names, column);
  }
  return {seen.begin(), seen.end()};
}

void check_columns(const char* setting, const Indices& columns, Index n_inputs) {
  for (const Index column : columns) {
    if (column >= 0 && column < n_inputs) continue;
    fail(setting, " names input ", column, ", but the inputs are 0 to ", n_inputs - 1);
  }
}

}  // namespace

InputKinds::InputKinds(const View& x, const Names& names, const Indices& categorical,
                       const Indices& log_inputs) {
  check_columns("categorical", categorical, x.cols());
  check_columns("log_inputs", log_inputs, x.cols());
  for (Index j = 0; j < x.cols(); ++j) {
    const bool is_named = has_level_names(names, j);
    if (!is_named && std::count(categorical.begin(), categorical.end(), j) == 0) continue;
    special_[j].levels = levels_in(x, names, j);
    special_[j].is_switch =
        is_named && names.levels[j] == std::vector<std::string>{"False", "True"};
  }
  for (const Index j : log_inputs) {
    if (is_category(j)) {
      fail("input ", column_label(names.inputs, j), " is categorical, so it has no log scale");
    }
    special_[j].is_log = true;
  }
  check(x, names);
}

InputKinds InputKinds::read(const Record& record, Index n_inputs) {
  InputKinds kinds;
  for (const Record& item : record.items()) {
    const Column own{to_vector(item["levels"].numbers()), item["log"].flag(),
                     item["switch"].flag()};
    const Vector& levels = own.levels;
    if (std::adjacent_find(levels.begin(), levels.end(), std::greater_equal<>()) != levels.end() ||
        own.is_log == !levels.empty() || length(levels) > limits::kLevels) {
      fail("an input must have either a log scale or rising levels");
    }
    kinds.special_[item["column"].integer(0, n_inputs - 1)] = own;
  }
  return kinds;
}

Record InputKinds::write() const {
  Record items = Record::list();
  for (const auto& [column, own] : special_) {
    items.append(Record::object({{"column", column},
                                 {"levels", own.levels},
                                 {"log", own.is_log},
                                 {"switch", own.is_switch}}));
  }
  return items;
}

const InputKinds::Column& InputKinds::of(Index column) const {
  static const Column& plain = lasting(Column{});
  const auto found = special_.find(column);
  return found == special_.end() ? plain : found->second;
}

Indices InputKinds::categories() const {
  Indices columns;
  for (const auto& [column, own] : special_) {
    if (!own.is_log) columns.push_back(column);
  }
  return columns;
}

InputKinds InputKinds::select(const Indices& columns) const {
  InputKinds part;
  for (Index j = 0; j < length(columns); ++j) {
    if (special_.count(columns[j]) > 0) part.special_[j] = of(columns[j]);
  }
  return part;
}

void InputKinds::check(const View& x, const Names& names) const {
  for (const auto& [column, own] : special_) {
    for (Index i = 0; i < x.rows(); ++i) {
      const double value = x(i, column);
      if (own.is_log && !(value > 0)) {
        fail("X holds ", value, " in row ", i, "; input ", column_label(names.inputs, column),
             " is among log_inputs, so it must be positive");
      }
      if (own.is_log || own.is_switch ||
          std::binary_search(own.levels.begin(), own.levels.end(), value)) {
        continue;
      }
      fail("in row ", i, " of X, ", unknown_level(names, column, to_text(value), own.levels));
    }
  }
}

Mat InputKinds::straightened(Mat x) const {
  for (const auto& [column, own] : special_) {
    for (double& value : x.col(column)) {
      value = own.is_log ? std::log(value) : level_number(own.levels, value);
    }
  }
  return x;
}

Mat InputKinds::spread_over(const Mat& x, const std::function<Mat(const Mat&)>& spread) const {
  if (is_plain()) return spread(x);
  const Mat straight = straightened(x);
  Mat points = spread(straight);
  for (const auto& [column, own] : special_) {
    const double least = straight.col(column).minCoeff();
    const double range = straight.col(column).maxCoeff() - least;
    const std::set<double> distinct(x.col(column).begin(), x.col(column).end());
    const Vector seen(distinct.begin(), distinct.end());
    for (double& value : points.col(column)) {
      const double share = range > 0 ? (value - least) / range : 0;
      const auto level = static_cast<Index>(share * static_cast<double>(seen.size()));
      value = own.is_log ? std::clamp(std::exp(value), seen.front(), seen.back())
                         : seen[std::clamp<Index>(level, 0, length(seen) - 1)];
    }
  }
  return points;
}

double level_number(const Vector& levels, double value) {
  return static_cast<double>(std::lower_bound(levels.begin(), levels.end() - 1, value) -
                             levels.begin());
}

std::string level_name(const Names& names, Index column, const Vector& levels, Index number) {
  return has_level_names(names, column) ? concat("'", names.levels[column].at(number), "'")
                                        : to_text(levels[number]);
}

std::string unknown_level(const Names& names, Index column, const std::string& level,
                          const Vector& levels) {
  std::vector<std::string> known;
  known.reserve(levels.size());
  for (Index l = 0; l < length(levels); ++l) {
    known.push_back(level_name(names, column, levels, l));
  }
  return concat("input ", column_label(names.inputs, column), " has no level ", level, "; it has ",
                known.empty() ? "none" : listed(known, kMostLevelsShown));
}

}  // namespace simkrig::detail
