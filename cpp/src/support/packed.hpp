// Long lists of numbers in JSON, at under half the length of their digits and many times the speed.
#pragma once

#include "support/record.hpp"

namespace simkrig::detail {

/// The little-endian bytes of the doubles, in base 64.
Record pack_numbers(const double* values, Index count);
/// Throws unless the text holds exactly so many.
Vec unpack_numbers(const Record& record, Index count);

}  // namespace simkrig::detail
