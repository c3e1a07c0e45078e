#include "export/c_file.hpp"

#include <cmath>

#include "simkrig/export.hpp"
#include "support/record.hpp"

namespace simkrig {
namespace detail {
namespace {

constexpr std::size_t kLongestIdentifier = 54;

// C's keywords, and what its headers and their common extensions declare. Those of <math.h> also
// come with an "f" or an "l" at the end.
constexpr const char* kTakenNames =
    " auto bool break case char class const continue default delete do double else enum extern "
    "false"
    " float for goto if inline int long main new register restrict return short signed sizeof "
    "static"
    " struct switch template this true typedef union unsigned void volatile while asm typeof linux"
    " unix abort abs atoi calloc clock div errno exit free getc gets index labs malloc memcpy "
    "memset"
    " open close pipe printf putc puts qsort rand random read realloc remove rename select signal "
    "sleep"
    " stdin stdout stderr system time wait write NULL NAN INFINITY HUGE_VAL M_PI M_E acos acosh "
    "asin"
    " asinh atan atan2 atanh cbrt ceil copysign cos cosh drem erf erfc exp exp10 exp2 expm1 fabs "
    "fdim"
    " finite floor fma fmax fmin fmod fpclassify frexp gamma hypot ilogb isfinite isinf isnan "
    "isnormal"
    " j0 j1 jn ldexp lgamma llrint llround log log10 log1p log2 logb lrint lround modf nan "
    "nearbyint"
    " nextafter nexttoward pow remainder remquo rint round scalb scalbln scalbn signbit signgam"
    " significand sin sincos sinh sqrt tan tanh tgamma trunc y0 y1 yn cabs carg cexp cimag clog "
    "conj"
    " cpow creal csqrt ";

bool is_ascii_letter(char c) { return (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z'); }

std::string replaced(const std::string& text, char mark, const std::string& with) {
  std::string result;
  result.reserve(text.size());
  for (const char c : text) {
    if (c == mark) {
      result += with;
    } else {
      result += c;
    }
  }
  return result;
}

}  // namespace

std::string c_number(double value) {
  if (std::isnan(value)) return "NAN";
  if (std::isinf(value)) fail("a number of this model overflows, so it cannot be exported");
  const std::string digits = Record(value).dump();
  return digits.find_first_of(".e") == std::string::npos ? digits + ".0" : digits;
}

std::string c_comment(const std::string& text) {
  std::string safe;
  for (const char c : text.substr(0, 200)) {
    const bool is_plain = c >= ' ' && c <= '~' && c != '\\' && c != '?' && c != '*' && c != '$';
    safe += is_plain ? c : '_';
  }
  return safe;
}

std::string CFile::new_name(const char* stem) {
  const Index count = counts_[stem]++;
  return concat(prefix_, "_", stem, count > 0 ? to_text(count + 1) : "");
}

void CFile::check_room(Index numbers) const { dialect_->check_size(numbers_ + numbers); }

std::string CFile::table(const char* stem, const View& values) {
  return array(stem, values, false);
}

std::string CFile::row(const char* stem, const View& values, const std::string& index) {
  return dialect_->row(array(stem, values, true), values.cols(), index);
}

std::string CFile::array(const char* stem, const View& values, bool by_rows) {
  check_room(values.rows() * values.cols());
  const auto [found, is_new] = defined_.try_emplace(dialect_->cells(values, by_rows));
  if (!is_new) return found->second;
  numbers_ += values.rows() * values.cols();
  found->second = new_name(stem);
  text_ += dialect_->array(found->second, found->first);
  return found->second;
}

std::string CFile::function(const char* stem, const std::string& signature,
                            const std::string& body) {
  const auto [found, is_new] = defined_.try_emplace(signature + body);
  if (!is_new) return found->second;
  found->second = new_name(stem);
  const std::string definition = concat(replaced(signature, '@', found->second), " {",
                                        body.front() == '\n' ? "" : "\n", body, "}\n\n");
  text_ += dialect_->function(replaced(definition, '$', prefix_), prefix_ + "_");
  return found->second;
}

void CFile::add(const std::string& text) { text_ += replaced(text, '$', prefix_); }

}  // namespace detail

std::string c_identifier(const std::string& name) {
  using namespace detail;
  std::string safe;
  for (const char c : name) {
    if (is_ascii_letter(c) || (c >= '0' && c <= '9')) {
      safe += c;
    } else if (!safe.empty() && safe.back() != '_') {
      safe += '_';
    }
  }
  if (!safe.empty() && safe.back() == '_') safe.pop_back();
  if (safe.empty()) return "model";
  safe = (is_ascii_letter(safe.front()) ? safe : "m_" + safe).substr(0, kLongestIdentifier);
  const auto is_taken = [](const std::string& word) {
    return std::string(kTakenNames).find(" " + word + " ") != std::string::npos;
  };
  const bool has_suffix = safe.back() == 'f' || safe.back() == 'l';
  const bool clashes = is_taken(safe) || (has_suffix && is_taken(safe.substr(0, safe.size() - 1)));
  return clashes ? safe + "_model" : safe;
}

}  // namespace simkrig
