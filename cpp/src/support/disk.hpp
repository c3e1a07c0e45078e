#pragma once

#include <string>

namespace simkrig::detail {

/// Paths are UTF-8.
std::string read_file(const std::string& path);
/// Writes beside the target, flushes to the disk and renames, so a reader sees the old file or the
/// new one and never a part. A link is followed and the old file's permissions are kept.
void replace_file(const std::string& path, const std::string& contents);

}  // namespace simkrig::detail
