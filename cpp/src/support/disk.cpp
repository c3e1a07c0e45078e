#include "support/disk.hpp"

#include <unistd.h>

#include <array>
#include <cerrno>
#include <cstdio>
#include <filesystem>
#include <memory>
#include <random>
#include <system_error>

#include "simkrig/error.hpp"
#include "simkrig/limits.hpp"

namespace simkrig::detail {
namespace {

namespace fs = std::filesystem;

struct Close {
  void operator()(std::FILE* file) const { static_cast<void>(std::fclose(file)); }
};
using File = std::unique_ptr<std::FILE, Close>;

[[noreturn]] void refuse(const char* action, const std::string& path, int code) {
  throw FileError(
      std::string("cannot ") + action + " '" + path + "': " + std::generic_category().message(code),
      code);
}

File open(const char* action, const std::string& shown, const fs::path& path, const char* mode) {
  if (shown.find('\0') != std::string::npos) refuse(action, shown, EINVAL);
  File file(std::fopen(path.c_str(), mode));
  if (!file) refuse(action, shown, errno);
  return file;
}

bool write_all(const File& file, const std::string& contents) {
  return std::fwrite(contents.data(), 1, contents.size(), file.get()) == contents.size() &&
         std::fflush(file.get()) == 0;
}

}  // namespace

std::string read_file(const std::string& path) {
  const File file = open("read", path, path, "rb");
  const auto check_size = [&path](std::uintmax_t bytes) {
    if (bytes <= limits::kFileBytes) return;
    throw FormatError("'" + path + "' is larger than a model file may be (" +
                      std::to_string(limits::kFileBytes / (Index{1024} * 1024)) + " MiB)");
  };
  std::error_code unknown_size;
  const std::uintmax_t size = fs::file_size(path, unknown_size);
  if (!unknown_size) check_size(size);
  std::string contents;
  std::array<char, 65536> buffer{};
  while (std::feof(file.get()) == 0) {
    contents.append(buffer.data(), std::fread(buffer.data(), 1, buffer.size(), file.get()));
    if (std::ferror(file.get()) != 0) refuse("read", path, errno);
    check_size(contents.size());
  }
  return contents;
}

void replace_file(const std::string& path, const std::string& contents) {
  std::error_code error;
  const fs::file_status old = fs::status(path, error);
  if (fs::exists(old) && !fs::is_regular_file(old)) {  // a device or a pipe is never replaced
    if (!write_all(open("write", path, path, "wb"), contents)) refuse("write", path, errno);
    return;
  }
  fs::path target = fs::weakly_canonical(path, error);
  if (error || path.empty()) refuse("write", path, error ? error.value() : ENOENT);
  const fs::path draft =
      target.parent_path() / (".simkrig-" + std::to_string(std::random_device{}()) + ".tmp");
  int code = 0;
  {
    const File file = open("write", path, draft, "wbx");
    if (fs::exists(old)) fs::permissions(draft, old.permissions(), error);
    if (!write_all(file, contents) || fsync(fileno(file.get())) != 0) code = errno;
  }
  if (code == 0 && std::rename(draft.c_str(), target.c_str()) != 0) code = errno;
  if (code == 0) return;
  fs::remove(draft, error);
  refuse("write", path, code);
}

}  // namespace simkrig::detail
