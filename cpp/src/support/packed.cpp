#include "support/packed.hpp"

#include <array>
#include <cstring>
#include <string_view>

#include "support/checks.hpp"

namespace simkrig::detail {
namespace {

constexpr std::string_view kBase64 =
    "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";

Index packed_length(Index count) { return (8 * count + 2) / 3 * 4; }

}  // namespace

Record pack_numbers(const double* values, Index count) {
  std::string text;
  text.reserve(packed_length(count));
  unsigned held = 0;
  unsigned bits = 0;
  for (Index i = 0; i < count; ++i) {
    std::uint64_t word = 0;
    std::memcpy(&word, values + i, sizeof word);
    for (int byte = 0; byte < 8; ++byte, word >>= 8U) {
      held = held << 8U | static_cast<unsigned>(word & 255U);
      for (bits += 8; bits >= 6; bits -= 6) text += kBase64[held >> (bits - 6) & 63U];
    }
  }
  if (bits > 0) text += kBase64[held << (6 - bits) & 63U];
  text.resize(packed_length(count), '=');
  return text;
}

Vec unpack_numbers(const Record& record, Index count) {
  const std::string text = record.text();
  if (length(text) != packed_length(count)) fail("a packed list does not have ", count, " numbers");
  std::array<unsigned, 256> digits{};
  digits.fill(64);
  for (unsigned digit = 0; digit < 64; ++digit) {
    digits[static_cast<unsigned char>(kBase64[digit])] = digit;
  }
  Vec values(count);
  const char* next = text.data();
  unsigned held = 0;
  unsigned bits = 0;
  for (double& value : values) {
    std::uint64_t word = 0;
    for (unsigned byte = 0; byte < 8; ++byte, bits -= 8) {
      for (; bits < 8; bits += 6) {
        const unsigned digit = digits[static_cast<unsigned char>(*next++)];
        if (digit == 64) fail("a packed list is not in base 64");
        held = held << 6U | digit;
      }
      word |= static_cast<std::uint64_t>(held >> (bits - 8) & 255U) << (8 * byte);
    }
    std::memcpy(&value, &word, sizeof word);
  }
  return values;
}

}  // namespace simkrig::detail
