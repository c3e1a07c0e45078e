// Files on Linux, macOS and other POSIX systems.
#ifndef _WIN32

#include <fcntl.h>
#include <poll.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cerrno>
#include <charconv>
#include <cstdio>
#include <filesystem>
#include <optional>
#include <random>
#include <system_error>

#include "support/disk_system.hpp"

namespace simkrig::detail::disk {
namespace {

namespace fs = std::filesystem;

constexpr int kMostLinks = 40;

/// Closes itself.
class Descriptor {
 public:
  Descriptor(const fs::path& path, unsigned flags, mode_t mode = 0)
      : number_(
            ::open(path.c_str(), static_cast<int>(flags | unsigned{O_CLOEXEC | O_NOCTTY}), mode)) {}
  Descriptor(const Descriptor&) = delete;
  Descriptor& operator=(const Descriptor&) = delete;
  ~Descriptor() {
    if (is_open()) ::close(number_);
  }

  bool is_open() const { return number_ >= 0; }
  int number() const { return number_; }

 private:
  int number_;
};

bool write_all(int descriptor, const std::string& contents) {
  for (std::size_t done = 0; done < contents.size();) {
    const ssize_t count = ::write(descriptor, contents.data() + done, contents.size() - done);
    if (count >= 0) {
      done += static_cast<std::size_t>(count);
    } else if (errno == EAGAIN) {  // an inherited pipe may be non-blocking
      pollfd room{descriptor, POLLOUT, 0};
      ::poll(&room, 1, -1);
    } else if (errno != EINTR) {
      return false;
    }
  }
  return true;
}

/// N, for this process's /dev/fd/N under any of its names.
std::optional<int> descriptor_named(const fs::path& path) {
  const std::string name = path.filename().string();
  int number = -1;
  std::from_chars(name.data(), name.data() + name.size(), number);
  if (number < 0 || std::to_string(number) != name) return std::nullopt;
  std::error_code absent;
  const fs::path folder = fs::canonical(path.parent_path(), absent);
  if (absent) return std::nullopt;
  for (const char* own : {"/dev/fd", "/proc/self/fd", "/proc/thread-self/fd"}) {
    if (folder == fs::canonical(own, absent)) return number;
  }
  return std::nullopt;
}

/// Where the links lead, even if nothing is there yet. A descriptor's name is not followed.
fs::path end_of_links(const std::string& path) {
  fs::path target = fs::path(".") / path;
  std::error_code error;
  for (int links = 0; !descriptor_named(target) && fs::is_symlink(target, error); ++links) {
    if (links == kMostLinks) refuse("write", path, ELOOP);
    target = target.parent_path() / fs::read_symlink(target, error);
    if (error) refuse("write", path, error.value());
  }
  return target;
}

/// As far as the user and the file system allow: only root may give a file away.
void copy_owner_and_mode(const struct stat& old, int descriptor) {
  for (const uid_t owner : {old.st_uid, static_cast<uid_t>(-1)}) {
    if (::fchown(descriptor, owner, old.st_gid) == 0) break;
  }
  ::fchmod(descriptor, old.st_mode & 07777U);
}

/// `old` is null for a new file.
void write_and_rename(const std::string& shown, const fs::path& target, const struct stat* old,
                      const std::string& contents) {
  const fs::path draft =
      target.parent_path() / (".simkrig-" + std::to_string(std::random_device{}()) + ".tmp");
  int code = 0;
  {
    const Descriptor file(draft, O_WRONLY | O_CREAT | O_EXCL, old != nullptr ? 0600 : 0666);
    if (!file.is_open()) refuse("write", shown, errno);
    if (old != nullptr) copy_owner_and_mode(*old, file.number());
    if (!write_all(file.number(), contents) || ::fsync(file.number()) != 0) code = errno;
  }
  if (code == 0 && std::rename(draft.c_str(), target.c_str()) != 0) code = errno;
  if (code != 0) {
    ::unlink(draft.c_str());
    refuse("write", shown, code);
  }
  // The new name lasts only once the folder is on the disk. Not every folder can be synced.
  const Descriptor folder(target.parent_path(), O_RDONLY);
  if (folder.is_open()) ::fsync(folder.number());
}

}  // namespace

OpenFile open_to_read(const std::string& path) {
  OpenFile file;
  file.stream.reset(std::fopen(path.c_str(), "rb"));
  if (!file.stream) refuse("read", path, errno);
  std::error_code unknown_size;
  const std::uintmax_t size = fs::file_size(path, unknown_size);
  if (!unknown_size) file.size = size;
  return file;
}

void replace(const std::string& path, const std::string& contents) {
  const fs::path target = end_of_links(path);
  if (const std::optional<int> descriptor = descriptor_named(target)) {
    if (!write_all(*descriptor, contents)) refuse("write", path, errno);
    return;
  }
  struct stat old{};
  {
    // A rename asks only the folder's permission, so the file's own is asked here.
    const Descriptor file(path, O_WRONLY);
    if (!file.is_open()) {
      if (errno != ENOENT) refuse("write", path, errno);
      if (!target.has_filename()) refuse("write", path, EISDIR);
      write_and_rename(path, target, nullptr, contents);
      return;
    }
    if (::fstat(file.number(), &old) != 0) refuse("write", path, errno);
    if (!S_ISREG(old.st_mode)) {  // a device or a pipe is never replaced
      if (!write_all(file.number(), contents)) refuse("write", path, errno);
      return;
    }
  }
  write_and_rename(path, target, &old, contents);
}

}  // namespace simkrig::detail::disk

#endif
