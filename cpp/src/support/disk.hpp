#pragma once

#include <string>

namespace simkrig::detail {

/// Paths are UTF-8. Only the start is read of a file whose start is not wanted.
std::string read_file(const std::string& path, bool (*is_wanted)(const std::string&) = nullptr);
/// Writes beside the target, flushes to the disk and renames, so a reader sees the old file or the
/// new one and never a part. A link is followed, and the old file's owner and mode are kept. A
/// device, a pipe or an open descriptor, such as /dev/stdout, is written to directly.
/// Windows keeps the file's access list instead, and refuses a link that leads nowhere.
void replace_file(const std::string& path, const std::string& contents);

}  // namespace simkrig::detail
