// What the user's columns hold: numbers, numbers on a log scale, or levels without an order.
#pragma once

#include <map>

#include "simkrig/options.hpp"
#include "support/record.hpp"

namespace simkrig::detail {

/// By default, every column is a plain number.
class InputKinds {
 public:
  InputKinds() = default;
  /// Those that the options and the names declare for this table. Throws if it does not suit them.
  InputKinds(const View& x, const Names& names, const Indices& categorical,
             const Indices& log_inputs);
  static InputKinds read(const Record& record, Index n_inputs);
  Record write() const;

  bool is_plain() const { return special_.empty(); }
  bool is_log(Index column) const { return of(column).is_log; }
  bool is_category(Index column) const { return !levels(column).empty(); }
  /// False and true are also the numbers 0 and 1, and are modelled as those.
  bool is_switch(Index column) const { return of(column).is_switch; }
  /// The values that a categorical column may hold, rising.
  const Vector& levels(Index column) const { return of(column).levels; }
  Indices categories() const;
  /// The same kinds, for a table of only these columns.
  InputKinds select(const Indices& columns) const;

  /// Throws, naming the row, for an unknown level or a log input that is not positive.
  void check(const View& x, const Names& names) const;
  /// With logarithms in the log columns, and the levels' numbers in the categorical ones.
  Mat straightened(Mat x) const;
  /// Points that spread(straightened x) lays evenly over its box, as points that can be run.
  Mat spread_over(const Mat& x, const std::function<Mat(const Mat&)>& spread) const;

 private:
  struct Column {
    Vector levels;
    bool is_log = false;
    bool is_switch = false;
  };

  const Column& of(Index column) const;

  std::map<Index, Column> special_;
};

/// The position of a value among the levels.
double level_number(const Vector& levels, double value);
/// "'steel'", or "304" where the levels have no names.
std::string level_name(const Names& names, Index column, const Vector& levels, Index number);
/// "input 'alloy' has no level 'tin'; it has 'brass' and 'steel'".
std::string unknown_level(const Names& names, Index column, const std::string& level,
                          const Vector& levels);

}  // namespace simkrig::detail
