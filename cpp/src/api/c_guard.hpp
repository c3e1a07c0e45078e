// What keeps exceptions and bad arguments from crossing the C interface.
#pragma once

#include <array>
#include <cstdio>

#include "simkrig/limits.hpp"
#include "support/checks.hpp"

namespace simkrig::c_guard {

// A fixed buffer, so that reporting a lack of memory needs none.
inline thread_local std::array<char, 1024> last_error{};

template <class Body>
int guarded(const Body& body) noexcept {
  try {
    body();
    return 0;
  } catch (const std::exception& error) {
    std::snprintf(last_error.data(), last_error.size(), "%s", error.what());
  } catch (...) {
    std::snprintf(last_error.data(), last_error.size(), "%s", "an unknown error");
  }
  return 1;
}

template <class Value>
Value* given(const char* name, Value* pointer) {
  if (pointer == nullptr) detail::fail(name, " is NULL");
  return pointer;
}

inline Index counted(const char* name, size_t count) {
  if (count > static_cast<size_t>(limits::kResultValues)) detail::fail(name, " cannot be ", count);
  return static_cast<Index>(count);
}

}  // namespace simkrig::c_guard
