// From JSON text to values, in any locale and whatever memory is left.
#pragma once

#include <memory>
#include <nlohmann/json_fwd.hpp>
#include <string>
#include <vector>

namespace simkrig::detail {

/// Throws an `Error` that says what is wrong with the text, or `std::bad_alloc`.
std::shared_ptr<nlohmann::json> read_json(const std::string& text);

/// The text with only these keys, and with nothing inside lists or below the second level. It is
/// checked like the whole, but takes next to no memory. A list is empty whatever follows its "[".
std::string json_outline(const std::string& text, const std::vector<std::string>& keys);

}  // namespace simkrig::detail
