// Files on Windows. It is kept out of unity builds, as windows.h defines `near`, `far` and more.
#ifdef _WIN32

#ifndef WIN32_LEAN_AND_MEAN
#define WIN32_LEAN_AND_MEAN
#endif
#ifndef NOMINMAX
#define NOMINMAX
#endif
#include <fcntl.h>
#include <io.h>
#include <windows.h>

#include <algorithm>
#include <cerrno>
#include <random>
#include <utility>
#include <vector>

#include "support/disk_system.hpp"

namespace simkrig::detail::disk {
namespace {

constexpr DWORD kShareAll = FILE_SHARE_READ | FILE_SHARE_WRITE | FILE_SHARE_DELETE;
constexpr DWORD kKeptAttributes =
    FILE_ATTRIBUTE_HIDDEN | FILE_ATTRIBUTE_SYSTEM | FILE_ATTRIBUTE_NOT_CONTENT_INDEXED;
constexpr std::size_t kLongestPath = 32767;
constexpr std::size_t kBytesWrittenAtOnce = std::size_t{1} << 24U;
constexpr DWORD kLongestPause = 512;  // ms; all the pauses add up to a second

int errno_of(DWORD error) {
  switch (error) {
    case ERROR_FILE_NOT_FOUND:
    case ERROR_PATH_NOT_FOUND:
    case ERROR_INVALID_DRIVE:
    case ERROR_BAD_NETPATH:
    case ERROR_BAD_NET_NAME:
    case ERROR_BAD_PATHNAME:
      return ENOENT;
    case ERROR_ACCESS_DENIED:
    case ERROR_NETWORK_ACCESS_DENIED:
    case ERROR_SHARING_VIOLATION:
    case ERROR_LOCK_VIOLATION:
    case ERROR_USER_MAPPED_FILE:
      return EACCES;
    case ERROR_INVALID_NAME:
    case ERROR_INVALID_PARAMETER:
      return EINVAL;
    case ERROR_DISK_FULL:
    case ERROR_HANDLE_DISK_FULL:
      return ENOSPC;
    case ERROR_FILE_EXISTS:
    case ERROR_ALREADY_EXISTS:
      return EEXIST;
    case ERROR_BROKEN_PIPE:
    case ERROR_NO_DATA:
      return EPIPE;
    case ERROR_NOT_ENOUGH_MEMORY:
    case ERROR_OUTOFMEMORY:
      return ENOMEM;
    case ERROR_DIRECTORY:
      return ENOTDIR;
    case ERROR_FILENAME_EXCED_RANGE:
      return ENAMETOOLONG;
    case ERROR_WRITE_PROTECT:
      return EROFS;
    case ERROR_TOO_MANY_OPEN_FILES:
      return EMFILE;
    default:
      return EIO;
  }
}

/// A read or a write, with the path as the user gave it.
struct Request {
  const char* action;
  const std::string& path;

  [[noreturn]] void refuse(int code, const char* reason = nullptr) const {
    disk::refuse(action, path, code, reason);
  }

  [[noreturn]] void fail(DWORD error) const {
    const int code = errno_of(error);
    if (error == ERROR_SHARING_VIOLATION) refuse(code, "another program has it open");
    if (code == EINVAL) refuse(code, "Windows does not allow this name");
    if (code == EIO) refuse(code, ("Windows error " + std::to_string(error)).c_str());
    refuse(code);
  }
};

struct CloseNative {
  void operator()(HANDLE handle) const { CloseHandle(handle); }
};
using Handle = std::unique_ptr<void, CloseNative>;

Handle owned(HANDLE handle) { return Handle(handle == INVALID_HANDLE_VALUE ? nullptr : handle); }

bool starts_with(const std::wstring& text, const wchar_t* start) {
  return text.rfind(start, 0) == 0;
}

bool has_attribute(const std::wstring& path, DWORD attribute) {
  const DWORD attributes = GetFileAttributesW(path.c_str());
  return attributes != INVALID_FILE_ATTRIBUTES && (attributes & attribute) != 0;
}

/// On a folder, the attribute means something else.
bool is_read_only(const std::wstring& path) {
  return has_attribute(path, FILE_ATTRIBUTE_READONLY) &&
         !has_attribute(path, FILE_ATTRIBUTE_DIRECTORY);
}

/// From a call that fills a buffer, or says how long that must be. Empty if the call fails.
template <class Call>
std::wstring filled_by(const Call& call) {
  std::wstring text(MAX_PATH, L'\0');
  for (;;) {
    const DWORD size = call(text.data(), static_cast<DWORD>(text.size()));
    const bool fits = size < text.size();
    text.resize(fits ? size : size + 1);
    if (fits) return text;
  }
}

std::wstring widened(const Request& request) {
  const std::string& path = request.path;
  if (path.size() > 3 * kLongestPath) request.refuse(ENAMETOOLONG);
  const int bytes = static_cast<int>(path.size());
  std::wstring wide(path.size(), L'\0');
  wide.resize(
      MultiByteToWideChar(CP_UTF8, MB_ERR_INVALID_CHARS, path.data(), bytes, wide.data(), bytes));
  if (wide.empty()) request.refuse(EILSEQ, "the path is not UTF-8");
  if (wide.size() >= kLongestPath) request.refuse(ENAMETOOLONG);
  return wide;
}

/// The absolute path, with the prefix that lifts the limit of 260 characters.
std::wstring native_path(const Request& request) {
  std::wstring given = widened(request);
  if (starts_with(given, L"\\\\?\\")) return given;
  std::wstring full = filled_by([&](wchar_t* text, DWORD size) {
    return GetFullPathNameW(given.c_str(), size, text, nullptr);
  });
  if (full.empty()) request.fail(GetLastError());
  if (starts_with(full, L"\\\\?\\")) return full;
  if (starts_with(full, L"\\\\.\\")) {
    // Before Windows 11, "nul.json" is the device NUL, and a model saved there would be lost.
    const bool has_ending = given.find(L'.', given.find_last_of(L"\\/") + 1) != std::wstring::npos;
    if (has_ending && full.find(L'\\', 4) == std::wstring::npos) {
      request.refuse(EINVAL, "Windows keeps this name for a device");
    }
    return full;
  }
  return starts_with(full, L"\\\\") ? L"\\\\?\\UNC" + full.substr(1) : L"\\\\?\\" + full;
}

/// Repeats a call while it fails as it does when a reader or a virus scanner has the file for a
/// moment. Gives its last error, or 0.
template <class Call>
DWORD patiently(const Call& call, DWORD also_passing = ERROR_SHARING_VIOLATION) {
  for (DWORD pause = 1;; pause *= 2) {
    if (call()) return 0;
    const DWORD error = GetLastError();
    const bool may_pass = error == ERROR_SHARING_VIOLATION || error == also_passing;
    if (!may_pass || pause > kLongestPause) return error;
    Sleep(pause);
  }
}

/// Null if there is no such file.
Handle open_existing(const Request& request, const std::wstring& path, DWORD access) {
  Handle file;
  const DWORD error = patiently([&] {
    file = owned(CreateFileW(path.c_str(), access, kShareAll, nullptr, OPEN_EXISTING, 0, nullptr));
    return file != nullptr;
  });
  if (file) return file;
  if (has_attribute(path, FILE_ATTRIBUTE_DIRECTORY)) request.refuse(EISDIR);
  if (error != ERROR_FILE_NOT_FOUND) request.fail(error);
  return nullptr;
}

bool write_all(HANDLE file, const std::string& contents) {
  for (std::size_t done = 0; done < contents.size();) {
    const auto size = static_cast<DWORD>(std::min(contents.size() - done, kBytesWrittenAtOnce));
    DWORD count = 0;
    if (!WriteFile(file, contents.data() + done, size, &count, nullptr)) return false;
    if (count == 0) Sleep(1);  // a pipe that does not block is full
    done += count;
  }
  return true;
}

/// What a new file takes over from the one that it replaces.
struct Heritage {
  DWORD attributes = 0;
  /// Who may use it; empty where the file system does not say.
  std::vector<char> access;
};

Heritage heritage_of(const std::wstring& path) {
  Heritage old;
  const DWORD attributes = GetFileAttributesW(path.c_str());
  if (attributes != INVALID_FILE_ATTRIBUTES) old.attributes = attributes;
  DWORD size = 0;
  GetFileSecurityW(path.c_str(), DACL_SECURITY_INFORMATION, nullptr, 0, &size);
  old.access.resize(size);
  if (!GetFileSecurityW(path.c_str(), DACL_SECURITY_INFORMATION, old.access.data(), size, &size)) {
    old.access.clear();
  }
  return old;
}

void write_and_rename(const Request& request, const std::wstring& target, Heritage old,
                      const std::string& contents) {
  const std::wstring draft = target.substr(0, target.rfind(L'\\') + 1) + L".simkrig-" +
                             std::to_wstring(std::random_device{}()) + L".tmp";
  SECURITY_ATTRIBUTES security{sizeof security, old.access.empty() ? nullptr : old.access.data(),
                               FALSE};
  DWORD error = 0;
  {
    const Handle file = owned(CreateFileW(draft.c_str(), GENERIC_WRITE, 0, &security, CREATE_NEW,
                                          old.attributes & kKeptAttributes, nullptr));
    if (!file) request.fail(GetLastError());
    if (!write_all(file.get(), contents) || !FlushFileBuffers(file.get())) error = GetLastError();
  }
  if (error == 0) {
    // Not ReplaceFileW, which takes several steps, between which the target is missing.
    constexpr DWORD kHow = MOVEFILE_REPLACE_EXISTING | MOVEFILE_WRITE_THROUGH;
    error = patiently([&] { return MoveFileExW(draft.c_str(), target.c_str(), kHow) != 0; },
                      ERROR_ACCESS_DENIED);
    if (error == 0) return;
  }
  patiently([&] { return DeleteFileW(draft.c_str()) != 0; });
  if (error == ERROR_ACCESS_DENIED) {
    request.refuse(EACCES, "another program has it open, or it may not be replaced");
  }
  request.fail(error);
}

}  // namespace

OpenFile open_to_read(const std::string& path) {
  const Request request{"read", path};
  Handle handle = open_existing(request, native_path(request), GENERIC_READ);
  if (!handle) request.refuse(ENOENT);
  OpenFile file;
  LARGE_INTEGER size;
  if (GetFileType(handle.get()) == FILE_TYPE_DISK && GetFileSizeEx(handle.get(), &size)) {
    file.size = static_cast<std::uintmax_t>(size.QuadPart);
  }
  const int descriptor = _open_osfhandle(reinterpret_cast<std::intptr_t>(handle.get()), _O_RDONLY);
  if (descriptor < 0) request.refuse(errno);
  [[maybe_unused]] const auto* now_the_descriptors = handle.release();
  file.stream.reset(_fdopen(descriptor, "rb"));
  if (!file.stream) {
    _close(descriptor);
    request.refuse(EMFILE);
  }
  return file;
}

void replace(const std::string& path, const std::string& contents) {
  const Request request{"write", path};
  std::wstring target = native_path(request);
  if (target.back() == L'\\') request.refuse(EISDIR);
  // "a:b" is a hidden stream of the file "a", which cannot be replaced in one step.
  if (target.find(L':', target.rfind(L'\\')) != std::wstring::npos)
    request.fail(ERROR_INVALID_NAME);
  if (is_read_only(target)) request.refuse(EACCES, "it is read-only");
  const bool is_link = has_attribute(target, FILE_ATTRIBUTE_REPARSE_POINT);
  // A rename does not ask for the right to write to the file, so that is asked here.
  Handle file = open_existing(request, target, GENERIC_WRITE);
  if (!file) {
    if (is_link) request.refuse(ENOENT, "it is a link that leads nowhere");
    write_and_rename(request, target, {}, contents);
    return;
  }
  if (GetFileType(file.get()) != FILE_TYPE_DISK) {  // a device or a pipe is never replaced
    if (!write_all(file.get(), contents)) request.fail(GetLastError());
    return;
  }
  std::wstring end_of_links = filled_by([&](wchar_t* text, DWORD size) {
    return GetFinalPathNameByHandleW(file.get(), text, size, 0);
  });
  // Some virtual drives cannot tell, which matters only for a link.
  if (end_of_links.empty() && is_link) request.fail(GetLastError());
  if (!end_of_links.empty()) target = std::move(end_of_links);
  file.reset();
  write_and_rename(request, target, heritage_of(target), contents);
}

}  // namespace simkrig::detail::disk

#endif
