// The languages that a model is written in. Its formulas are put together once, as C, and a dialect
// spells them in its own way.
//
// For that, a function's body keeps to the C that has a direct twin: `double` and `int` variables,
// arrays without an initialiser, casts, loops, conditions and <math.h>. It never divides one
// integer by another, and moves a pointer only through `CFile::row` and `CFile::advance`.
#pragma once

#include "support/checks.hpp"

namespace simkrig::detail {

class Dialect {
 public:
  virtual ~Dialect() = default;

  /// Throws if a file cannot hold so many.
  virtual void check_size(Index numbers) const = 0;
  /// An array's values, row by row; and its definition from those. One that is `by_rows` is read
  /// only through `row`.
  virtual std::string cells(const View& values, bool by_rows) const = 0;
  virtual std::string array(const std::string& name, const std::string& cells) const = 0;
  virtual std::string row(const std::string& array, Index width,
                          const std::string& index) const = 0;
  virtual std::string advance(const std::string& pointer, const std::string& count) const = 0;
  /// From a function's definition in C, in which the file's own names start with `prefix`.
  virtual std::string function(const std::string& definition, const std::string& prefix) const = 0;
};

const Dialect& c_dialect();
const Dialect& javascript_dialect();
/// What that dialect's text needs before it: its arrays' reader, and <math.h>.
std::string javascript_library();

}  // namespace simkrig::detail
