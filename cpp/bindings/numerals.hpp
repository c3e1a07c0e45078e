// Decimal numbers from text, rounded as Python rounds them.
#pragma once

#include <pybind11/pybind11.h>

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>
#include <cstdint>
#include <cstring>
#include <limits>
#include <string>
#include <string_view>

namespace simkrig::python {

inline bool is_figure(char c) { return c >= '0' && c <= '9'; }
inline bool is_letter(char c) { return (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z'); }

inline constexpr double kUnparsed = std::numeric_limits<double>::quiet_NaN();

inline std::string with_point(std::string_view number) {
  std::string copy(number);
  std::replace(copy.begin(), copy.end(), ',', '.');
  return copy;
}

// Correctly rounded, in any locale; or `kUnparsed` where the standard library cannot.
inline double long_value([[maybe_unused]] std::string_view number, [[maybe_unused]] char mark) {
  double value = kUnparsed;
#ifdef __cpp_lib_to_chars
  const std::string copy = mark == ',' ? with_point(number) : "";
  if (mark == ',') number = copy;
  if (std::from_chars(number.data(), number.data() + number.size(), value).ec != std::errc()) {
    return kUnparsed;
  }
#endif
  return value;
}

template <class Real>
Real scaled(std::uint64_t digits, std::ptrdiff_t power) {
  static constexpr std::array<Real, 23> kTens{1e0,  1e1,  1e2,  1e3,  1e4,  1e5,  1e6,  1e7,
                                              1e8,  1e9,  1e10, 1e11, 1e12, 1e13, 1e14, 1e15,
                                              1e16, 1e17, 1e18, 1e19, 1e20, 1e21, 1e22};
  const auto exact = static_cast<Real>(digits);
  return power < 0 ? exact / kTens[-power] : exact * kTens[power];
}

// digits · 10^power, or `kUnparsed`. Where both factors are exact, one operation rounds correctly.
inline double short_value(std::uint64_t digits, std::ptrdiff_t count, std::ptrdiff_t power) {
  if (count > 19 || std::abs(power) > 22) return kUnparsed;
  if (digits < (std::uint64_t{1} << 53U)) return scaled<double>(digits, power);
  if (std::numeric_limits<long double>::digits != 64) return kUnparsed;
  // Rounding a second time does harm only from exactly halfway between two doubles.
  const auto wide = scaled<long double>(digits, power);
  const auto value = static_cast<double>(wide);
  const long double beyond = wide + (wide - value);
  return wide != value && static_cast<double>(beyond) == beyond ? kUnparsed : value;
}

// If the next eight characters are all figures. They are joined in twos, then fours, then all.
inline bool add_eight(const char* at, std::uint64_t& sum) {
  std::uint64_t word = 0;
  std::memcpy(&word, at, sizeof word);
  if (PY_BIG_ENDIAN) return false;
  word ^= 0x3030303030303030U;
  if ((word | (word + 0x0606060606060606U)) & 0xF0F0F0F0F0F0F0F0U) return false;
  word = (10 * word + (word >> 8U)) & 0x00FF00FF00FF00FFU;
  word = (100 * word + (word >> 16U)) & 0x0000FFFF0000FFFFU;
  sum = 100'000'000 * sum + ((10'000 * word + (word >> 32U)) & 0xFFFFFFFFU);
  return true;
}

struct BareNumber {
  double value = 0;
  char mark = 0;              // '.', ',' or none
  const char* end = nullptr;  // null if there is no number
};

// Digits with a sign, a decimal mark and an exponent at most. A line's end comes before `end`.
inline BareNumber bare_number(const char* at, const char* end, char delimiter) {
  const auto sign = [&] {
    const bool is_minus = *at == '-';
    at += is_minus || *at == '+';
    return is_minus ? -1 : 1;
  };
  const auto figures = [&](std::uint64_t& sum) {
    const char* first = at;
    while (end - at >= 8 && add_eight(at, sum)) at += 8;
    for (; is_figure(*at); ++at) sum = 10 * sum + static_cast<unsigned>(*at - '0');
    return at - first;
  };
  BareNumber number;
  const int factor = sign();
  const char* start = at;
  std::uint64_t digits = 0, exponent = 0;
  std::ptrdiff_t count = figures(digits), power = 0;
  if (*at == '.' || (*at == ',' && delimiter != ',' && is_figure(at[1]))) {
    number.mark = *at++;
    power = -figures(digits);
    count -= power;
  }
  if (count == 0) return {};
  if (*at == 'e' || *at == 'E') {
    ++at;
    const int direction = sign();
    if (const std::ptrdiff_t length = figures(exponent); length == 0 || length > 4) return {};
    power += direction * static_cast<std::ptrdiff_t>(exponent);
  }
  number.value = short_value(digits, count, power);
  if (std::isnan(number.value)) {
    number.value = long_value({start, static_cast<std::size_t>(at - start)}, number.mark);
  }
  number.value *= factor;
  number.end = at;
  return number;
}

}  // namespace simkrig::python
