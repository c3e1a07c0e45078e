// JavaScript has C's expressions and statements, so only the types, the casts and the arrays
// differ.
#include <cstdint>
#include <cstring>

#include "export/dialect.hpp"
#include "support/lasting.hpp"

namespace simkrig::detail {
namespace {

// About 5 MB of a page: the factor of some 950 runs, which a browser solves in half a millisecond.
constexpr Index kMostPageNumbers = 500'000;

constexpr const char* kScriptLibrary = R"(
const {atan, ceil, cos, exp, expm1, floor, hypot, log, log1p, pow, sin, sqrt, tanh} = Math;
const {abs: fabs, max: fmax, min: fmin} = Math;
const {isFinite: isfinite, isNaN: isnan, NaN: NAN, POSITIVE_INFINITY: HUGE_VAL} = Number;
const copysign = (size, sign) => (sign < 0 || 1 / sign < 0 ? -fabs(size) : fabs(size));
function erf(x) {
  if (fabs(x) > 6) return copysign(1, x);
  let sum = x;
  for (let n = 3, term = x; fabs(term) > 1e-17 * fabs(sum); n += 2) sum += term *= 2 * x * x / n;
  return 2 / sqrt(Math.PI) * exp(-x * x) * sum;
}
const erfc = x => 1 - erf(x);
function numbers(base64, width) {
  const text = atob(base64), bytes = new Uint8Array(text.length);
  for (let i = 0; i < text.length; ++i) bytes[i] = text.charCodeAt(i);
  const all = new Float64Array(bytes.buffer);
  if (!width) return all;
  return Array.from({length: all.length / width}, (_, i) => all.subarray(i * width, (i + 1) * width));
}
)";
// What may stand before a bracket, besides the file's own functions.
constexpr const char* kScriptCallable =
    " for if return while atan ceil copysign cos erf erfc exp expm1 fabs floor fmax fmin hypot"
    " isfinite isnan log log1p pow sin sqrt tanh ";

/// Of doubles, each with its low byte first.
std::string base64_of(const View& values) {
  constexpr const char* kDigits =
      "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
  std::string text;
  std::uint32_t waiting = 0;
  unsigned count = 0;
  for (Index at = 0; at < values.rows() * values.cols(); ++at) {
    const double value = values(at / values.cols(), at % values.cols());
    std::uint64_t bits = 0;
    std::memcpy(&bits, &value, sizeof bits);
    for (int byte = 0; byte < 8; ++byte, bits >>= 8U) {
      waiting = waiting << 8U | static_cast<std::uint32_t>(bits & 255U);
      for (count += 8; count >= 6; count -= 6) text += kDigits[waiting >> (count - 6) & 63U];
    }
  }
  if (count > 0) text += kDigits[waiting << (6 - count) & 63U];
  return text.append((4 - text.size() % 4) % 4, '=');
}

bool is_name_start(char c) { return (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z') || c == '_'; }

/// One function, read from left to right.
class Respelling {
 public:
  Respelling(const std::string& source, const std::string& prefix)
      : source_(source), prefix_(prefix) {}

  std::string function() {
    copy_signature();
    while (at_ < source_.size()) {
      if (take("/*")) {
        at_ = source_.find("*/", at_) + 2;
      } else if (take("(int)")) {
        script_ += "~~";
      } else if (take("(double)")) {
        script_ += " +";
      } else if (take("(void)")) {
        script_ += "void ";
      } else if (is_name_start(source_[at_])) {
        copy_word();
      } else {
        copy_mark();
      }
    }
    return script_;
  }

 private:
  static constexpr int kNoDeclaration = -1;

  bool take(const std::string& text) {
    if (source_.compare(at_, text.size(), text) != 0) return false;
    at_ += text.size();
    return true;
  }

  /// The next name, past any spaces and stars.
  std::string name() {
    const std::size_t first = source_.find_first_not_of(" \n*", at_);
    at_ = first;
    while (is_name_start(source_[at_]) || (source_[at_] >= '0' && source_[at_] <= '9')) ++at_;
    if (at_ == first) refuse(source_.substr(first, 20));
    return source_.substr(first, at_ - first);
  }

  /// Each name that a bracket or a comma follows, with that mark.
  void copy_signature() {
    script_ = "function ";
    while (script_.back() != ')') {
      const std::string word = name();
      if (source_[at_] != ' ') script_ += word + source_[at_++];
    }
  }

  void copy_word() {
    const std::string word = name();
    if (word == "const" || word == "static") return;
    if (word == "double" || word == "int") {
      script_ += "let ";
      declaration_depth_ = depth_;
      copy_variable();
      return;
    }
    const bool is_method = script_.back() == '.';
    const bool is_known = word.rfind(prefix_, 0) == 0 ||
                          std::string(kScriptCallable).find(" " + word + " ") != std::string::npos;
    if (source_[at_] == '(' && !is_method && !is_known) refuse(word);
    script_ += word;
  }

  void copy_variable() {
    script_ += name();
    if (!take("[")) return;
    const std::size_t end = source_.find(']', at_);
    script_ += concat(" = new Float64Array(", source_.substr(at_, end - at_), ")");
    at_ = end + 1;
    if (take(" =")) refuse("an array's initialiser");
  }

  void copy_mark() {
    const char mark = source_[at_++];
    script_ += mark;
    if (mark == '(' || mark == '[') ++depth_;
    if (mark == ')' || mark == ']') --depth_;
    if (mark == ';') declaration_depth_ = kNoDeclaration;
    if (mark == ',' && depth_ == declaration_depth_) copy_variable();
  }

  [[noreturn]] static void refuse(const std::string& what) {
    fail("its formula uses ", what, ", which a page does not have");
  }

  const std::string& source_;
  const std::string& prefix_;
  std::size_t at_ = 0;
  std::string script_;
  /// The brackets that are open: here, and where the declaration under way began.
  int depth_ = 0;
  int declaration_depth_ = kNoDeclaration;
};

class JavaScriptDialect final : public Dialect {
 public:
  void check_size(Index numbers) const override {
    if (numbers > kMostPageNumbers) fail("it is too large to embed in a page");
  }

  std::string cells(const View& values, bool by_rows) const override {
    return concat("\"", base64_of(values), "\", ", by_rows ? values.cols() : 0);
  }
  std::string array(const std::string& name, const std::string& cells) const override {
    return concat("const ", name, " = numbers(", cells, ");\n");
  }
  std::string row(const std::string& array, Index /*width*/,
                  const std::string& index) const override {
    return concat(array, "[", index, "]");
  }
  std::string advance(const std::string& pointer, const std::string& count) const override {
    return concat(pointer, " = ", pointer, ".subarray(", count, ")");
  }
  std::string function(const std::string& definition, const std::string& prefix) const override {
    return Respelling(definition, prefix).function();
  }
};

}  // namespace

const Dialect& javascript_dialect() {
  static const auto& dialect = lasting(JavaScriptDialect());
  return dialect;
}

std::string javascript_library() { return kScriptLibrary; }

}  // namespace simkrig::detail
