// The text of a C file as it is put together, or of its twin in another `Dialect`.
#pragma once

#include <map>

#include "export/dialect.hpp"

namespace simkrig::detail {

/// A double, with all its digits, whatever the locale.
std::string c_number(double value);
/// The user's text, in printable ASCII that cannot end a comment.
std::string c_comment(const std::string& text);

/// Its definitions are static, and their names start with a prefix, for which "$" stands in the
/// text that it is given.
class CFile {
 public:
  explicit CFile(std::string prefix, const Dialect& dialect = c_dialect())
      : prefix_(std::move(prefix)), dialect_(&dialect) {}

  /// The name of a constant array with these values, row by row. Equal arrays are written once.
  /// Throws when the file passes its dialect's limit.
  std::string table(const char* stem, const View& values);
  /// A pointer to row `index` of such an array.
  std::string row(const char* stem, const View& values, const std::string& index);
  /// An expression that moves a pointer on.
  std::string advance(const std::string& pointer, const std::string& count) const {
    return dialect_->advance(pointer, count);
  }
  /// Throws if so many more numbers would pass it.
  void check_room(Index numbers) const;
  /// The name of a static function. `signature` has "@" in its place. Equal ones are written once.
  std::string function(const char* stem, const std::string& signature, const std::string& body);
  /// As it is, whatever the dialect.
  void add(const std::string& text);
  const std::string& text() const { return text_; }

 private:
  std::string new_name(const char* stem);
  std::string array(const char* stem, const View& values, bool by_rows);

  std::string prefix_;
  const Dialect* dialect_;
  std::string text_;
  /// Names, by the text of their definitions.
  std::map<std::string, std::string> defined_;
  std::map<std::string, Index> counts_;
  Index numbers_ = 0;
};

}  // namespace simkrig::detail
