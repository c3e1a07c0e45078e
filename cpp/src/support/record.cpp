#include "support/record.hpp"

#include <algorithm>
#include <cmath>
#include <cstring>
#include <limits>
#include <nlohmann/json.hpp>

#include "simkrig/limits.hpp"
#include "support/checks.hpp"
#include "support/json_reader.hpp"

namespace simkrig::detail {
namespace {

using Json = nlohmann::json;

constexpr std::size_t kQuotedCharacters = 60;

Json from_number(double number) { return std::isfinite(number) ? Json(number) : Json(); }

Json from_text(const std::string& text) {
  const auto is_ascii = [](char c) { return static_cast<unsigned char>(c) < 128; };
  if (std::all_of(text.begin(), text.end(), is_ascii)) return text;
  return *read_json(Json(text).dump(-1, ' ', false, Json::error_handler_t::replace));
}

std::string excerpt(const Json& value) {
  const std::string text = value.dump(-1, ' ', true);
  return text.size() > kQuotedCharacters ? text.substr(0, kQuotedCharacters) + "..." : text;
}

// FNV-1a over a tagged walk of the tree; docs/model-file.md defines it.
class Checksum {
 public:
  void add(const Json& value) {
    if (value.is_number()) {
      const double number = value.get<double>() + 0.0;  // −0 counts as 0
      std::uint64_t bits = 0;
      std::memcpy(&bits, &number, sizeof bits);
      add('n', bits);
    } else if (value.is_string()) {
      add_text(value.get_ref<const std::string&>());
    } else if (value.is_array()) {
      add('a', value.size());
      for (const Json& item : value) add(item);
    } else if (value.is_object()) {
      add('o', value.size());
      for (const auto& field : value.items()) {
        add_text(field.key());
        add(field.value());
      }
    } else {
      add(value.is_null() ? 'z' : 'b', value == true ? 1 : 0);
    }
  }
  std::uint64_t value() const { return state_; }

 private:
  void add_byte(std::uint64_t byte) { state_ = (state_ ^ (byte & 0xffU)) * 0x100000001b3ULL; }
  void add(char tag, std::uint64_t word) {
    add_byte(static_cast<unsigned char>(tag));
    for (unsigned shift = 0; shift < 64; shift += 8) add_byte(word >> shift);
  }
  void add_text(const std::string& text) {
    add('s', text.size());
    for (const char c : text) add_byte(static_cast<unsigned char>(c));
  }

  std::uint64_t state_ = 0xcbf29ce484222325ULL;
};

}  // namespace

Record::Record() : value_(std::make_shared<Json>()) {}
Record::Record(bool flag) : value_(std::make_shared<Json>(flag)) {}
Record::Record(int number) : value_(std::make_shared<Json>(number)) {}
Record::Record(Index number) : value_(std::make_shared<Json>(number)) {}
Record::Record(std::uint64_t number) : value_(std::make_shared<Json>(number)) {}
Record::Record(double number) : value_(std::make_shared<Json>(from_number(number))) {}
Record::Record(const char* text) : Record(std::string(text)) {}
Record::Record(const std::string& text) : value_(std::make_shared<Json>(from_text(text))) {}

Record::Record(const Vec& numbers) : Record(list()) {
  for (const double number : numbers) value_->push_back(from_number(number));
}

Record::Record(const Mat& rows) : Record(list()) {
  for (Index i = 0; i < rows.rows(); ++i) {
    value_->push_back(std::move(*Record(Vec(rows.row(i).transpose())).value_));
  }
}

Record::Record(std::shared_ptr<Json> value, std::string name)
    : value_(std::move(value)), name_(std::move(name)) {}

Record Record::list() { return {std::make_shared<Json>(Json::array()), "a list"}; }

Record Record::object(std::initializer_list<std::pair<const char*, Record>> fields) {
  Record record(std::make_shared<Json>(Json::object()), "an object");
  for (const auto& [key, value] : fields) record.set(key, value);
  return record;
}

Record Record::parse(const std::string& text) {
  Record record;
  record.value_ = read_json(text);
  return record;
}

std::string Record::dump() const { return value_->dump(); }

std::uint64_t Record::checksum() const {
  Checksum checksum;
  checksum.add(*value_);
  return checksum.value();
}

Record& Record::set(const std::string& key, const Record& value) {
  if (!value_->is_object() && !value_->is_null()) refuse("an object");
  (*value_)[key] = *value.value_;
  return *this;
}

Record Record::without(const std::string& key) const {
  if (!value_->is_object()) refuse("an object");
  Record copy(std::make_shared<Json>(*value_), name_);
  copy.value_->erase(key);
  return copy;
}

void Record::append(const Record& value) { value_->push_back(*value.value_); }

void Record::refuse(const std::string& expected) const {
  fail(name_, " must be ", expected, ", not ", excerpt(*value_));
}

bool Record::mentions(const std::string& key) const {
  return value_->is_object() && value_->contains(key);
}

bool Record::has(const std::string& key) const {
  if (!value_->is_object()) refuse("an object");
  const auto found = value_->find(key);
  return found != value_->end() && !found->is_null();
}

Record Record::operator[](const std::string& key) const {
  if (!has(key)) fail("the field '", key, "' is missing");
  return {std::shared_ptr<Json>(value_, &value_->at(key)), key};
}

void Record::allow_only(const std::vector<std::string>& keys) const {
  if (!value_->is_object()) refuse("an object");
  for (const auto& field : value_->items()) {
    if (std::find(keys.begin(), keys.end(), field.key()) == keys.end()) {
      fail(excerpt(field.key()), " is not a setting of this model");
    }
  }
}

bool Record::is_text() const { return value_->is_string(); }
bool Record::is_list() const { return value_->is_array(); }
bool Record::is_object() const { return value_->is_object(); }
bool Record::is_null() const { return value_->is_null(); }

bool Record::flag() const {
  if (!value_->is_boolean()) refuse("true or false");
  return value_->get<bool>();
}

double Record::number() const {
  if (!value_->is_number()) refuse("a number");
  return value_->get<double>();
}

Index Record::integer(Index least, Index most) const {
  const double value = value_->is_number() ? value_->get<double>() : 0.5;
  if (value != std::floor(value) || value < static_cast<double>(least) ||
      value > static_cast<double>(most)) {
    refuse(concat("a whole number from ", least, " to ", most));
  }
  return static_cast<Index>(value);
}

std::uint64_t Record::seed() const {
  if (!value_->is_number_unsigned()) refuse("a whole number that is not negative");
  return value_->get<std::uint64_t>();
}

std::string Record::text() const {
  if (!value_->is_string()) refuse("text");
  return value_->get<std::string>();
}

Index Record::choice(const std::vector<std::string>& choices) const {
  const auto found = std::find(choices.begin(), choices.end(), is_text() ? text() : "");
  if (found != choices.end()) return found - choices.begin();
  std::string known;
  for (const std::string& name : choices) known += (known.empty() ? "\"" : ", \"") + name + "\"";
  refuse("one of " + known);
}

std::vector<Record> Record::items() const {
  if (!value_->is_array()) refuse("a list");
  std::vector<Record> records;
  for (Json& item : *value_) records.push_back(Record(std::shared_ptr<Json>(value_, &item), name_));
  return records;
}

std::vector<std::string> Record::texts() const {
  std::vector<std::string> list;
  for (const Record& item : items()) list.push_back(item.text());
  return list;
}

Vec Record::numbers(Index size) const {
  const auto is_number = [](const Json& item) { return item.is_number(); };
  // Iterating over a lone number visits it once.
  if (!(value_->is_array() || value_->is_number()) ||
      !std::all_of(value_->begin(), value_->end(), is_number)) {
    refuse("a number or a list of numbers");
  }
  if (size >= 0 && length(*value_) != size) refuse(concat(size, " numbers"));
  Vec list(length(*value_));
  std::transform(value_->begin(), value_->end(), list.begin(),
                 [](const Json& item) { return item.get<double>(); });
  return list;
}

Indices Record::integers(Index least, Index most) const {
  if (!is_list()) return {integer(least, most)};
  Indices list;
  for (const Record& item : items()) list.push_back(item.integer(least, most));
  return list;
}

Mat Record::rows(Index count, Index width, bool allow_missing) const {
  if (!value_->is_array() || value_->empty()) refuse("a list of rows");
  if (count >= 0 && length(*value_) != count) refuse(concat(count, " rows"));
  if (width < 0) width = length(value_->front());
  for (const Json& row : *value_) {
    if (!row.is_array() || length(row) != width) refuse(concat("rows of ", width, " numbers"));
  }
  Mat mat(length(*value_), width);
  for (Index i = 0; i < mat.rows(); ++i) {
    for (Index j = 0; j < width; ++j) {
      const Json& cell = (*value_)[i][j];
      if (!cell.is_number() && !(allow_missing && cell.is_null())) refuse("rows of numbers");
      mat(i, j) = cell.is_null() ? std::numeric_limits<double>::quiet_NaN() : cell.get<double>();
    }
  }
  return mat;
}

}  // namespace simkrig::detail
