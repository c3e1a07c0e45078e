#include "support/disk.hpp"

#include <cerrno>
#include <system_error>
#include <vector>

#include "simkrig/error.hpp"
#include "simkrig/limits.hpp"
#include "support/disk_system.hpp"

namespace simkrig::detail {
namespace {

constexpr std::size_t kBytesReadAtOnce = 65536;

void check_path(const char* action, const std::string& path) {
  if (path.find('\0') != std::string::npos) disk::refuse(action, path, EINVAL);
  if (path.empty()) disk::refuse(action, path, ENOENT);
}

}  // namespace

void disk::refuse(const char* action, const std::string& path, int code, const char* reason) {
  throw FileError(std::string("cannot ") + action + " '" + path +
                      "': " + (reason != nullptr ? reason : std::generic_category().message(code)),
                  code);
}

std::string read_file(const std::string& path, bool (*is_wanted)(const std::string&)) {
  check_path("read", path);
  const auto [file, size] = disk::open_to_read(path);
  const auto check_size = [&path](std::uintmax_t bytes) {
    if (bytes <= limits::kFileBytes) return;
    throw FormatError("'" + path + "' is larger than a model file may be (" +
                      std::to_string(limits::kFileBytes / (Index{1024} * 1024)) + " MiB)");
  };
  if (size) check_size(*size);
  std::string contents;
  std::vector<char> buffer(kBytesReadAtOnce);  // a host's thread may have a small stack
  while (std::feof(file.get()) == 0) {
    contents.append(buffer.data(), std::fread(buffer.data(), 1, buffer.size(), file.get()));
    if (std::ferror(file.get()) != 0) disk::refuse("read", path, errno);
    check_size(contents.size());
    if (contents.size() != buffer.size()) continue;
    if (is_wanted != nullptr && !is_wanted(contents)) break;
    if (size) contents.reserve(*size);
  }
  return contents;
}

void replace_file(const std::string& path, const std::string& contents) {
  check_path("write", path);
  disk::replace(path, contents);
}

}  // namespace simkrig::detail
