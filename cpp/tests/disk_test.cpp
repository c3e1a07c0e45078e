// What reading and replacing a file promise on every system.
#include <atomic>
#include <cerrno>
#include <chrono>
#include <fstream>
#include <iterator>
#include <thread>

#include "scratch.hpp"

namespace simkrig::detail {
namespace {

TEST_CASE("a file keeps every byte") {
  const Scratch folder;
  std::string bytes = "a\r\nb\n\x1a";  // text mode would change these
  for (int i = 0; i < 200'000; ++i) bytes += static_cast<char>(i % 251);
  replace_file(folder / "m", bytes);
  std::ifstream file(folder.native("m"), std::ios::binary);
  CHECK((std::string(std::istreambuf_iterator<char>(file), {}) == bytes));
  CHECK((read_file(folder / "m") == bytes));
  CHECK(read_file(folder / "m", [](const std::string&) { return false; }).size() < bytes.size());
}

TEST_CASE("paths are UTF-8") {
  const Scratch folder;
  const std::string name = "Größe-модель-模型-𝜃.json";
  replace_file(folder / name, "old");
  replace_file(folder / name, "new");
  CHECK(folder.names() == FileNames{name});
  CHECK(read_file(folder / name) == "new");
  CHECK(says(read_error(folder / ("no " + name)), "no " + name));

  std::filesystem::create_directory(folder.native("δοκιμή"));
  replace_file(folder / "δοκιμή/m", "inside");
  CHECK(std::filesystem::file_size(folder.native("δοκιμή/m")) == 6);
}

TEST_CASE("a save replaces the file, and does not write into it") {
  const Scratch folder;
  replace_file(folder / "m", "the old text");
  std::filesystem::create_hard_link(folder.native("m"), folder.native("link"));
  replace_file(folder / "m", "new");
  CHECK(read_file(folder / "m") == "new");
  CHECK(read_file(folder / "link") == "the old text");
  CHECK(folder.names() == FileNames{"link", "m"});
}

TEST_CASE("a concurrent reader sees a whole file") {
  const Scratch folder;
  const std::string first(300'000, 'a'), second(200'000, 'b');
  replace_file(folder / "m", first);
  std::atomic<int> reads{0};
  std::atomic<bool> is_done{false};
  int faults = 0;
  std::thread reader([&] {
    for (; !is_done; ++reads) {
      std::string seen;
      file_error([&] { seen = read_file(folder / "m"); });
      faults += seen != first && seen != second;
      // Windows cannot replace a file while it is open.
      std::this_thread::sleep_for(std::chrono::milliseconds(3));
    }
  });
  for (int save = 0; save < 30 || reads < 30; ++save) {
    CHECK(write_error(folder / "m", save % 2 == 0 ? second : first).code() == 0);
  }
  is_done = true;
  reader.join();
  CHECK(faults == 0);
  CHECK(folder.names() == FileNames{"m"});
}

TEST_CASE("a path that names no file is refused with its errno") {
  const Scratch folder;
  std::filesystem::create_directory(folder.native("sub"));
  CHECK(write_error(folder / "sub").code() == EISDIR);
  CHECK(write_error(folder / "sub/").code() == EISDIR);
  CHECK(write_error(folder / "absent/").code() == EISDIR);
  CHECK(write_error(folder / "absent/m").code() == ENOENT);
  CHECK(write_error("").code() == ENOENT);
  CHECK(write_error(folder / std::string("m\0x", 3)).code() == EINVAL);
  CHECK(write_error(folder / std::string(40'000, 'n')).code() == ENAMETOOLONG);
  CHECK(read_error(folder / "sub").code() == EISDIR);
  CHECK(read_error(folder / "absent").code() == ENOENT);
  CHECK(read_error("").code() == ENOENT);
  CHECK(folder.names() == FileNames{"sub"});
}

TEST_CASE("the longest name leaves room for the draft") {
  const Scratch folder;
  const std::string path = folder / std::string(255, 'n');
  replace_file(path, "old");
  replace_file(path, "new");
  CHECK(read_file(path) == "new");
  CHECK(write_error(path + "n").code() != 0);
  CHECK(folder.names().size() == 1);
}

}  // namespace
}  // namespace simkrig::detail
