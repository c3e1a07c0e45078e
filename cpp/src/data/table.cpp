#include "data/table.hpp"

#include <cmath>

#include "support/checks.hpp"

namespace simkrig::detail {

Mat transformed(const View& y, const std::vector<TransformPtr>& transforms) {
  Mat modelled(y.rows(), y.cols());
  for (Index i = 0; i < y.rows(); ++i) {
    for (Index g = 0; g < y.cols(); ++g) {
      modelled(i, g) = transforms[g]->forward(y(i, g));
      if (!std::isinf(modelled(i, g))) continue;
      const OutputTransform::Words words = transforms[g]->words();
      fail("y holds ", y(i, g), " in row ", i, "; transform=\"", words.name, "\" needs ",
           words.domain);
    }
  }
  return modelled;
}

bool is_pass_or_fail(const View& y) {
  for (Index i = 0; i < y.rows(); ++i) {
    if (y(i) != 0 && y(i) != 1) return false;
  }
  return true;
}

InputKinds input_kinds(const Table& table, const ProcessOptions& options) {
  check_table(table.x, table.y, table.names);
  return {table.x, table.names, options.categorical, options.log_inputs};
}

void check_no_levels(const Table& table, const std::string& kind) {
  check_table(table.x, table.y, table.names);
  for (Index j = 0; j < length(table.names.levels); ++j) {
    if (table.names.levels[j].empty()) continue;
    fail("input ", column_label(table.names.inputs, j), " is categorical, but ", kind,
         " models need a distance between any two values; use Kriging");
  }
}

void check_unused(const char* name, const View& column, const std::string& kind) {
  if (!column.empty()) fail("a ", kind, " model takes no ", name);
}

void check_runs_only(const Table& table, const std::string& kind) {
  check_unused("variance", table.variance, kind);
  check_unused("count", table.count, kind);
  check_unused("replication", table.replication, kind);
}

Runs checked_runs(const Table& table, const InputKinds& kinds, const TransformPtr& transform,
                  double nugget) {
  check_one_output(table.x, table.y, table.names);
  Runs runs = Runs::exact(to_mat(table.x), transformed(table.y, {transform}), kinds);
  if (!table.variance.empty()) {
    check_non_negative("noise_variance", table.variance);
    runs.noise = checked_column("noise_variance", table.variance, table.x.rows());
  }
  runs.noise.array() += nugget;
  runs.slopes = RunSlopes::of(table, kinds, *transform);
  return runs;
}

}  // namespace simkrig::detail
