// The text of a C file, as it is put together.
#pragma once

#include <map>

#include "support/checks.hpp"

namespace simkrig::detail {

/// A double, with all its digits, whatever the locale.
std::string c_number(double value);
/// The user's text, in printable ASCII that cannot end a comment.
std::string c_comment(const std::string& text);

/// Its definitions are static, and their names start with a prefix, for which "$" stands in the
/// text that it is given.
class CFile {
 public:
  explicit CFile(std::string prefix) : prefix_(std::move(prefix)) {}

  /// The name of a constant array with these values, row by row. Equal arrays are written once.
  /// Throws when the file passes `limits::kExportedNumbers`.
  std::string table(const char* stem, const View& values);
  /// Throws if so many more numbers would pass it.
  void check_room(Index numbers) const;
  /// The name of a static function. `signature` has "@" in its place. Equal ones are written once.
  std::string function(const char* stem, const std::string& signature, const std::string& body);
  void add(const std::string& text);
  const std::string& text() const { return text_; }

 private:
  std::string new_name(const char* stem);

  std::string prefix_;
  std::string text_;
  /// Names, by the text of their definitions.
  std::map<std::string, std::string> defined_;
  std::map<std::string, Index> counts_;
  Index numbers_ = 0;
};

}  // namespace simkrig::detail
