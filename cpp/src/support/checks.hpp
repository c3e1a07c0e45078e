// Argument checks. Each message names the argument, the place and the rule.
#pragma once

#include <string>
#include <type_traits>

#include "simkrig/options.hpp"
#include "support/dense.hpp"

namespace simkrig::detail {

inline std::string to_text(const std::string& text) { return text; }
std::string to_text(double number);
template <class Integer, class = std::enable_if_t<std::is_integral_v<Integer>>>
std::string to_text(Integer number) {
  return std::to_string(number);
}

template <class... Parts>
std::string concat(const Parts&... parts) {
  std::string text;
  ((text += to_text(parts)), ...);
  return text;
}

template <class... Parts>
[[noreturn]] void fail(const Parts&... parts) {
  throw Error(concat(parts...));
}

void check_finite(const char* name, const View& values);
void check_non_negative(const char* name, const View& values);
/// For those that a fit found and saved, which may be as large as a value squared.
void check_variances(const char* name, const View& values);
/// No value, one, or one for each input; none negative.
void check_per_input(const char* name, const Vector& values, Index n_inputs);
void check_positive(const char* name, double value);
/// For a probability strictly between 0 and 1.
void check_share(const char* name, double value);
/// A finite training table within the limits, with names that fit it.
void check_table(const View& x, const View& y, const Names& names);
/// The same, with one finite output.
void check_one_output(const View& x, const View& y, const Names& names);
void check_joint_size(Index values);
void check_points(const View& x, Index n_inputs);
void check_result_size(Index rows, Index cols);
/// One finite value for each of `rows`; a single value stands for all.
Vec checked_column(const char* name, const View& values, Index rows);
/// "(0.5, 2)", for the one row of `point`.
std::string point_label(const View& point);
/// "'pressure'", or "column 2" where there are no names.
std::string column_label(const std::vector<std::string>& names, Index column);
/// An input in a sentence: "pressure", or "x3" where there are no names.
std::string input_name(const Names& names, Index column);
/// "a, b and c"; past `most`, "a, b and 3 more".
std::string listed(const std::vector<std::string>& items, Index most);

}  // namespace simkrig::detail
