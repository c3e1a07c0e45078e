#ifdef _WIN32

#include <windows.h>
// After windows.h.
#include <sddl.h>

#include <array>
#include <cerrno>
#include <thread>

#include "scratch.hpp"

namespace simkrig::detail {
namespace {

HANDLE hold(const std::filesystem::path& path, DWORD sharing) {
  return CreateFileW(path.c_str(), GENERIC_READ, sharing, nullptr, OPEN_EXISTING, 0, nullptr);
}

std::string access_list(const std::filesystem::path& path) {
  alignas(void*) std::array<char, 4096> descriptor{};
  DWORD size = descriptor.size();
  REQUIRE(
      GetFileSecurityW(path.c_str(), DACL_SECURITY_INFORMATION, descriptor.data(), size, &size));
  char* text = nullptr;
  REQUIRE(ConvertSecurityDescriptorToStringSecurityDescriptorA(
      descriptor.data(), SDDL_REVISION_1, DACL_SECURITY_INFORMATION, &text, nullptr));
  const std::string list = text;
  LocalFree(text);
  return list.substr(list.find('('));
}

TEST_CASE("a file held open is left as it was, with no draft") {
  const Scratch folder;
  replace_file(folder / "m", "old");
  // The first stops the save at its start, and the second only at the rename.
  for (const DWORD sharing : {FILE_SHARE_READ, FILE_SHARE_READ | FILE_SHARE_WRITE}) {
    HANDLE held = hold(folder.native("m"), sharing);
    const FileError error = write_error(folder / "m");
    CloseHandle(held);
    CHECK(error.code() == EACCES);
    CHECK(says(error, "another program has it open"));
    CHECK(read_file(folder / "m") == "old");
    CHECK(folder.names() == FileNames{"m"});
  }
}

TEST_CASE("a save waits for a file that is held for a moment") {
  const Scratch folder;
  replace_file(folder / "m", "old");
  for (const DWORD sharing : {FILE_SHARE_READ, FILE_SHARE_READ | FILE_SHARE_WRITE}) {
    std::thread scanner([held = hold(folder.native("m"), sharing)] {
      Sleep(100);
      CloseHandle(held);
    });
    CHECK(write_error(folder / "m").code() == 0);
    scanner.join();
  }
}

TEST_CASE("a read-only file is refused") {
  const Scratch folder;
  replace_file(folder / "m", "old");
  REQUIRE(SetFileAttributesW(folder.native("m").c_str(), FILE_ATTRIBUTE_READONLY));
  const FileError error = write_error(folder / "m");
  CHECK(error.code() == EACCES);
  CHECK(says(error, "read-only"));
  CHECK(read_file(folder / "m") == "old");
  CHECK(folder.names() == FileNames{"m"});
  SetFileAttributesW(folder.native("m").c_str(), FILE_ATTRIBUTE_NORMAL);
}

TEST_CASE("a private file stays private") {
  const Scratch folder;
  replace_file(folder / "m", "old");
  const std::string usual = access_list(folder.native("m"));
  PSECURITY_DESCRIPTOR owner_only = nullptr;
  REQUIRE(ConvertStringSecurityDescriptorToSecurityDescriptorW(
      L"D:P(A;;FA;;;BA)(A;;FA;;;S-1-3-4)", SDDL_REVISION_1, &owner_only, nullptr));
  CHECK(SetFileSecurityW(folder.native("m").c_str(), DACL_SECURITY_INFORMATION, owner_only));
  LocalFree(owner_only);
  const std::string restricted = access_list(folder.native("m"));
  REQUIRE(restricted != usual);
  replace_file(folder / "m", "new");
  CHECK(access_list(folder.native("m")) == restricted);
}

TEST_CASE("a path may be longer than 260 characters") {
  const Scratch folder;
  const std::string part(200, 'd');
  const std::wstring outer = L"\\\\?\\" + folder.native(part).wstring();
  const std::wstring inner = outer + L"\\" + std::wstring(200, L'd');
  REQUIRE(CreateDirectoryW(outer.c_str(), nullptr));
  REQUIRE(CreateDirectoryW(inner.c_str(), nullptr));
  replace_file(folder / (part + "/" + part + "/m"), "old");
  replace_file(folder / (part + "/./" + part + "/../" + part + "\\m"), "new");
  const std::string prefixed = "\\\\?\\" + folder.native(part + "/" + part + "/m").u8string();
  CHECK(read_file(prefixed) == "new");
  CHECK(DeleteFileW((inner + L"\\m").c_str()));
  CHECK(RemoveDirectoryW(inner.c_str()));  // so it holds no draft
  RemoveDirectoryW(outer.c_str());
}

TEST_CASE("a device is written to, but never in place of a file") {
  const Scratch folder;
  for (const char* name : {"NUL", "nul", "\\\\.\\NUL"}) {
    CHECK(write_error(name).code() == 0);
    CHECK(read_file(name).empty());
  }
  // Such names are files from Windows 11 on.
  for (const char* name : {"nul.json", "con.json", "aux.json"}) {
    const FileError error = write_error(folder / name);
    if (error.code() == 0) {
      CHECK(folder.names().count(name) == 1);
    } else {
      CHECK(says(error, "for a device"));
    }
  }
}

TEST_CASE("a named pipe is written to") {
  const std::string name = "\\\\.\\pipe\\simkrig." + std::to_string(GetCurrentProcessId());
  HANDLE pipe = CreateNamedPipeA(name.c_str(), PIPE_ACCESS_INBOUND, 0, 1, 64, 64, 0, nullptr);
  REQUIRE(write_error(name, "piped").code() == 0);
  std::array<char, 16> text{};
  DWORD count = 0;
  ReadFile(pipe, text.data(), 15, &count, nullptr);
  CloseHandle(pipe);
  CHECK(std::string(text.data()) == "piped");
}

TEST_CASE("a name that Windows cannot hold is refused") {
  const Scratch folder;
  CHECK(write_error(folder / "caf\xe9").code() == EILSEQ);
  CHECK(says(read_error(folder / "caf\xe9"), "not UTF-8"));
  for (const char* name : {"why?", "a*b", "a<b", "run 12:30.json"}) {
    CHECK(write_error(folder / name).code() == EINVAL);
  }
  CHECK(folder.names().empty());
}

}  // namespace
}  // namespace simkrig::detail

#endif
