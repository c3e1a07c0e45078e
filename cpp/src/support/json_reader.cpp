#include "support/json_reader.hpp"

// The parser asserts that it can read a fraction, which is false where the locale's decimal mark
// has several bytes. Its value is not used here.
#ifndef JSON_ASSERT
#define JSON_ASSERT(condition) static_cast<void>(0)
#endif

#include <algorithm>
#include <cmath>
#include <cstdlib>
#include <nlohmann/json.hpp>

#include "simkrig/limits.hpp"
#include "support/checks.hpp"

namespace simkrig::detail {
namespace {

constexpr std::size_t kOutlineLevels = 2;
constexpr long long kLargestExponent = 1'000'000'000'000;

void check_nesting(const std::string& text) {
  int depth = 0;
  bool quoted = false;
  for (std::size_t i = 0; i < text.size(); ++i) {
    const char c = text[i];
    if (quoted && c == '\\') ++i;
    if (c == '"') quoted = !quoted;
    if (quoted) continue;
    if (c == '[' || c == '{') ++depth;
    if ((c == ']' || c == '}') && depth > 0) --depth;
    if (depth > limits::kFileNesting) {
      fail("it nests deeper than ", limits::kFileNesting, " levels");
    }
  }
}

/// Reads 1.25e3 as 125e1, which has no decimal mark and so means the same in every locale.
double value_of_token(const std::string& token) {
  const std::size_t end = std::min(token.find_first_of("eE"), token.size());
  const std::size_t mark = token.find_first_not_of("-0123456789");
  if (mark >= end) return std::strtod(token.c_str(), nullptr);
  const long long given = end < token.size() ? std::strtoll(&token[end + 1], nullptr, 10) : 0;
  const std::size_t decimals = end - mark - 1;
  const std::string plain = concat(
      token.substr(0, mark), token.substr(mark + 1, decimals), "e",
      std::clamp(given, -kLargestExponent, kLargestExponent) - static_cast<long long>(decimals));
  return std::strtod(plain.c_str(), nullptr);
}

/// A value's destructor allocates a list of its items, and so aborts when memory has run out. That
/// of an emptied one does not.
void dismantle(nlohmann::json& value) {
  if (!value.is_structured()) return;
  for (nlohmann::json& item : value) dismantle(item);
  value.clear();
}

/// Takes the parser's events. With `keys`, it keeps only the outline.
class TreeBuilder {
 public:
  using Tree = nlohmann::json;

  TreeBuilder(Tree& root, std::size_t bytes, const std::vector<std::string>* keys)
      : next_(&root), bytes_(bytes), keys_(keys) {}

  bool null() { return put(nullptr); }
  bool boolean(bool flag) { return put(flag); }
  bool number_integer(Tree::number_integer_t number) { return put(number); }
  bool number_unsigned(Tree::number_unsigned_t number) { return put(number); }
  bool number_float(double /*by_locale*/, const std::string& token) {
    if (skipped_ > 0) return true;
    const double number = value_of_token(token);
    if (!std::isfinite(number)) fail("it holds a number too large to read");
    return put(number);
  }
  bool string(const std::string& text) { return put(text); }
  bool binary(const Tree::binary_t& /*bytes*/) { return false; }

  bool start_object(std::size_t /*size*/) { return enter(Tree::value_t::object); }
  bool start_array(std::size_t /*size*/) {
    const bool is_whole_outline = keys_ != nullptr && open_.empty();
    return enter(Tree::value_t::array) && !is_whole_outline;
  }
  bool end_object() { return leave(); }
  bool end_array() { return leave(); }

  bool key(const std::string& name) {
    if (skipped_ > 0) return true;
    const bool is_kept =
        keys_ == nullptr || std::find(keys_->begin(), keys_->end(), name) != keys_->end();
    next_ = is_kept ? &(*open_.back())[name] : nullptr;
    if (is_kept) dismantle(*next_);  // the key may be a repeat
    return true;
  }

  bool parse_error(std::size_t byte, const std::string& /*token*/,
                   const Tree::exception& error) const {
    if (dynamic_cast<const Tree::out_of_range*>(&error) != nullptr) {
      fail("it holds a number too large to read");
    }
    if (byte > bytes_) fail("it ends too early, so it was probably cut short");
    fail("it is not valid JSON at byte ", byte);
  }

 private:
  /// Where the next value goes; null if it is not kept.
  Tree* place() {
    if (skipped_ > 0) return nullptr;
    return !open_.empty() && open_.back()->is_array() ? &open_.back()->emplace_back() : next_;
  }

  template <class Value>
  bool put(const Value& value) {
    if (Tree* own = place()) *own = value;
    return true;
  }

  bool enter(Tree::value_t type) {
    Tree* own = place();
    if (own != nullptr) *own = Tree(type);
    const bool is_detail =
        keys_ != nullptr && (type == Tree::value_t::array || open_.size() >= kOutlineLevels);
    if (own == nullptr || is_detail) {
      ++skipped_;
    } else {
      open_.push_back(own);
    }
    return true;
  }

  bool leave() {
    if (skipped_ > 0) {
      --skipped_;
    } else {
      open_.pop_back();
    }
    return true;
  }

  std::vector<Tree*> open_;
  Tree* next_;
  /// The open lists and objects whose contents are not kept.
  int skipped_ = 0;
  std::size_t bytes_;
  const std::vector<std::string>* keys_;
};

std::shared_ptr<nlohmann::json> build_tree(const std::string& text,
                                           const std::vector<std::string>* keys) {
  check_nesting(text);
  std::shared_ptr<nlohmann::json> root(new nlohmann::json, [](nlohmann::json* value) {
    dismantle(*value);
    delete value;
  });
  TreeBuilder builder(*root, text.size(), keys);
  nlohmann::json::sax_parse(text, &builder);
  return root;
}

}  // namespace

std::shared_ptr<nlohmann::json> read_json(const std::string& text) {
  return build_tree(text, nullptr);
}

std::string json_outline(const std::string& text, const std::vector<std::string>& keys) {
  return build_tree(text, &keys)->dump();
}

}  // namespace simkrig::detail
