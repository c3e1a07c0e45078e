#pragma once

#include <cstdint>
#include <initializer_list>
#include <memory>
#include <nlohmann/json_fwd.hpp>
#include <string>
#include <vector>

#include "support/dense.hpp"

namespace simkrig::detail {

/// A JSON value whose getters check type and size, and throw an `Error` that names the field.
/// NaN is written as null. Copies share their contents.
class Record {
 public:
  /// Just below 2⁵³, past which a double skips whole numbers.
  static constexpr Index kLargestInteger = 9'000'000'000'000'000;

  /// Null.
  Record();
  Record(bool flag);
  Record(int number);
  Record(Index number);
  Record(std::uint64_t number);
  Record(double number);
  Record(const char* text);
  Record(const std::string& text);
  Record(const Vec& numbers);
  /// A list of rows.
  Record(const Mat& rows);
  template <class Item>
  Record(const std::vector<Item>& items) : Record(list()) {
    for (const auto& item : items) append(Record(static_cast<const Item&>(item)));
  }

  static Record list();
  static Record object(std::initializer_list<std::pair<const char*, Record>> fields = {});
  static Record parse(const std::string& text);
  std::string dump() const;
  /// Depends on the values alone, not on spacing, key order or how numbers are spelled.
  std::uint64_t checksum() const;

  Record& set(const std::string& key, const Record& value);
  /// A copy of an object, less this key.
  Record without(const std::string& key) const;
  void append(const Record& value);

  /// Present and not null.
  bool has(const std::string& key) const;
  /// Present, even if null.
  bool mentions(const std::string& key) const;
  Record operator[](const std::string& key) const;
  /// Refuses any other key.
  void allow_only(const std::vector<std::string>& keys) const;

  bool is_text() const;
  bool is_list() const;
  bool is_object() const;
  bool is_null() const;
  bool flag() const;
  double number() const;
  Index integer(Index least, Index most) const;
  std::uint64_t seed() const;
  std::string text() const;
  /// The position of this text among `choices`.
  Index choice(const std::vector<std::string>& choices) const;
  std::vector<Record> items() const;
  std::vector<std::string> texts() const;
  /// A lone number counts as a list of one. A negative size accepts any.
  Vec numbers(Index size = -1) const;
  Indices integers(Index least, Index most) const;
  Mat rows(Index count = -1, Index width = -1, bool allow_missing = false) const;

 private:
  Record(std::shared_ptr<nlohmann::json> value, std::string name);
  [[noreturn]] void refuse(const std::string& expected) const;

  std::shared_ptr<nlohmann::json> value_;
  std::string name_ = "the JSON text";
};

}  // namespace simkrig::detail
