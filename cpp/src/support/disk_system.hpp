// What disk.cpp asks of the operating system: see disk_posix.cpp and disk_windows.cpp.
#pragma once

#include <cstdint>
#include <cstdio>
#include <memory>
#include <optional>
#include <string>

namespace simkrig::detail::disk {

struct Close {
  void operator()(std::FILE* file) const { static_cast<void>(std::fclose(file)); }
};

struct OpenFile {
  std::unique_ptr<std::FILE, Close> stream;
  /// A device or a pipe has none.
  std::optional<std::uintmax_t> size;
};

/// Throws a `FileError`. `code` is a value of errno, whose usual text is the default `reason`.
[[noreturn]] void refuse(const char* action, const std::string& path, int code,
                         const char* reason = nullptr);

/// In both, the path is not empty and holds no NUL.
OpenFile open_to_read(const std::string& path);
void replace(const std::string& path, const std::string& contents);

}  // namespace simkrig::detail::disk
