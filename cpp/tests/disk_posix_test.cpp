#ifndef _WIN32

#include <sys/resource.h>
#include <unistd.h>

#include <cerrno>
#include <csignal>

#include "scratch.hpp"

namespace simkrig::detail {
namespace {

TEST_CASE("a save that runs out of room leaves the old file and no draft") {
  const Scratch folder;
  replace_file(folder / "m", "old");
  rlimit usual{};
  getrlimit(RLIMIT_FSIZE, &usual);
  const rlimit tight{100, usual.rlim_max};
  const auto handler = std::signal(SIGXFSZ, SIG_IGN);
  setrlimit(RLIMIT_FSIZE, &tight);
  const int code = write_error(folder / "m", std::string(1000, 'n')).code();
  setrlimit(RLIMIT_FSIZE, &usual);
  static_cast<void>(std::signal(SIGXFSZ, handler));
  CHECK(code == EFBIG);
  CHECK(read_file(folder / "m") == "old");
  CHECK(folder.names() == FileNames{"m"});
}

TEST_CASE("a read-only file is refused, except to root" * doctest::skip(geteuid() == 0)) {
  const Scratch folder;
  replace_file(folder / "m", "old");
  std::filesystem::permissions(folder.native("m"), std::filesystem::perms::owner_read);
  CHECK(write_error(folder / "m").code() == EACCES);
  CHECK(read_file(folder / "m") == "old");
}

TEST_CASE("a save follows a link and keeps the mode") {
  const Scratch folder;
  std::filesystem::create_symlink("m", folder.native("link"));
  replace_file(folder / "link", "old");
  std::filesystem::permissions(folder.native("m"), std::filesystem::perms::owner_all);
  replace_file(folder / "link", "new");
  CHECK(read_file(folder / "m") == "new");
  CHECK(std::filesystem::status(folder.native("m")).permissions() ==
        std::filesystem::perms::owner_all);
}

}  // namespace
}  // namespace simkrig::detail

#endif
