#include "support/checks.hpp"

#include <cmath>
#include <locale>
#include <sstream>

#include "simkrig/limits.hpp"

namespace simkrig::detail {
namespace {

// Squares and their sums must stay finite.
constexpr double kLargestValue = 1e150;
constexpr double kLargestVariance = 1e302;

std::string place(const View& values, Index row, Index col) {
  return values.cols() > 1 ? concat("row ", row, ", column ", col) : concat("row ", row);
}

void check_names(const char* what, const std::vector<std::string>& names, Index count) {
  if (!names.empty() && length(names) != count) {
    fail("there are ", names.size(), " names for ", count, " ", what);
  }
}

}  // namespace

std::string to_text(double number) {
  if (std::isnan(number)) return "NaN";
  std::ostringstream stream;
  stream.imbue(std::locale::classic());
  stream << number;
  return stream.str();
}

void check_finite(const char* name, const View& values) {
  for (Index i = 0; i < values.rows(); ++i) {
    for (Index j = 0; j < values.cols(); ++j) {
      if (!(std::abs(values(i, j)) <= kLargestValue)) {
        fail(name, " holds ", values(i, j), " in ", place(values, i, j),
             "; every value must be finite and at most 1e150 in size");
      }
    }
  }
}

void check_non_negative(const char* name, const View& values) {
  check_finite(name, values);
  for (Index i = 0; i < values.rows(); ++i) {
    for (Index j = 0; j < values.cols(); ++j) {
      if (values(i, j) < 0) {
        fail(name, " holds ", values(i, j), " in ", place(values, i, j), "; it cannot be negative");
      }
    }
  }
}

void check_variances(const char* name, const View& values) {
  for (Index i = 0; i < values.rows(); ++i) {
    for (Index j = 0; j < values.cols(); ++j) {
      if (!(values(i, j) >= 0 && values(i, j) <= kLargestVariance)) {
        fail(name, " holds ", values(i, j), " in ", place(values, i, j),
             "; it must lie between 0 and ", kLargestVariance);
      }
    }
  }
}

void check_positive(const char* name, double value) {
  if (!(value > 0 && std::isfinite(value))) fail(name, " must be positive and finite, not ", value);
}

void check_per_input(const char* name, const Vector& values, Index n_inputs) {
  if (values.size() > 1 && length(values) != n_inputs) {
    fail(name, " has ", values.size(), " values but there are ", n_inputs, " inputs");
  }
  check_non_negative(name, values);
}

void check_share(const char* name, double value) {
  if (!(value > 0 && value < 1)) fail(name, " must lie strictly between 0 and 1, not ", value);
}

void check_table(const View& x, const View& y, const Names& names) {
  if (x.rows() <= 0) fail("X has no rows; a fit needs at least one run");
  if (x.cols() <= 0) fail("X has no columns; a fit needs at least one input");
  if (y.cols() <= 0) fail("y has no columns; a fit needs at least one output");
  if (y.rows() != x.rows()) fail("X has ", x.rows(), " rows but y has ", y.rows());
  if (x.rows() > limits::kRuns) fail("X has ", x.rows(), " rows; the limit is ", limits::kRuns);
  if (x.cols() > limits::kInputs) {
    fail("X has ", x.cols(), " inputs; the limit is ", limits::kInputs);
  }
  if (y.cols() > limits::kOutputs) {
    fail("y has ", y.cols(), " outputs; the limit is ", limits::kOutputs);
  }
  check_names("inputs", names.inputs, x.cols());
  check_names("outputs", names.outputs, y.cols());
  if (!names.levels.empty() && length(names.levels) != x.cols()) {
    fail("there are lists of levels for ", names.levels.size(), " inputs, not for all ", x.cols());
  }
  check_finite("X", x);
}

void check_one_output(const View& x, const View& y, const Names& names) {
  check_table(x, y, names);
  if (y.cols() != 1) fail("y has ", y.cols(), " columns; for several outputs use MultiKriging");
  check_finite("y", y);
}

void check_joint_size(Index values) {
  if (values <= limits::kJointPoints) return;
  fail("the joint covariance of ", values, " values would take ",
       std::ceil(8e-9 * std::pow(values, 2)), " GB, and the limit is ", limits::kJointPoints,
       " values; ask for standard deviations (return_std), or for fewer points at a time");
}

void check_points(const View& x, Index n_inputs) {
  if (x.cols() != n_inputs) {
    fail("X has ", x.cols(), " columns but the model has ", n_inputs, " inputs");
  }
  check_result_size(x.rows(), 1);
  check_finite("X", x);
}

void check_result_size(Index rows, Index cols) {
  if (rows < 0 || cols < 0) fail("a result cannot have ", rows, " by ", cols, " values");
  if (cols > 0 && rows > limits::kResultValues / cols) {
    fail("the result would hold ", rows, " by ", cols, " values; the limit is ",
         limits::kResultValues, ", so ask for it in parts");
  }
}

Vec checked_column(const char* name, const View& values, Index rows) {
  if (values.cols() != 1) fail(name, " must be one column, not ", values.cols());
  if (values.rows() != rows && values.rows() != 1) {
    fail(name, " has ", values.rows(), " values but needs ", rows, rows == 1 ? "" : ", or one");
  }
  check_finite(name, values);
  return values.rows() == rows ? copy_as<Vec>(values) : Vec::Constant(rows, values(0)).eval();
}

std::string point_label(const View& point) {
  std::string text;
  for (Index j = 0; j < point.cols(); ++j) text += concat(j == 0 ? "(" : ", ", point(0, j));
  return text + ")";
}

std::string column_label(const std::vector<std::string>& names, Index column) {
  return names.empty() ? concat("column ", column) : concat("'", names[column], "'");
}

std::string input_name(const Names& names, Index column) {
  return names.inputs.empty() ? concat("x", column + 1) : names.inputs[column];
}

std::string listed(const std::vector<std::string>& items, Index most) {
  std::string text;
  const Index shown = std::min(length(items), most);
  for (Index i = 0; i < shown; ++i) {
    if (i > 0) text += i + 1 == length(items) ? " and " : ", ";
    text += items[i];
  }
  return shown < length(items) ? concat(text, " and ", length(items) - shown, " more") : text;
}

}  // namespace simkrig::detail
