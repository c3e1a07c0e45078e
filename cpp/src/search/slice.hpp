// Names for the parts of a vector of parameters.
#pragma once

#include "support/dense.hpp"

namespace simkrig::detail {

/// Consecutive entries of a vector. A layout is a struct of these, each made by `then` from the one
/// before, so that no other code counts positions.
struct Slice {
  Index first = 0;
  Index size = 0;

  /// The next `count` entries.
  Slice then(Index count) const { return {end(), count}; }

  Index end() const { return first + size; }
  bool empty() const { return size == 0; }
  bool holds(Index position) const { return position >= first && position < end(); }
  /// The position of its entry number `i`.
  Index operator[](Index i) const { return first + i; }

  /// Those entries, to read or to write. `values` must outlive the result.
  auto of(Vec& values) const { return values.segment(first, size); }
  auto of(const Vec& values) const { return values.segment(first, size); }
};

}  // namespace simkrig::detail
