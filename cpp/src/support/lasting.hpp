#pragma once

#include <utility>

namespace simkrig::detail {

/// For a static constant. It is never destroyed, since a host's threads may still be in the library
/// while the process exits.
template <class Value>
const Value& lasting(Value value) {
  return *new Value(std::move(value));
}

}  // namespace simkrig::detail
