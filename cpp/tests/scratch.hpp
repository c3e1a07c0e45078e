// A folder for the tests of the disk.
#pragma once

#include <doctest/doctest.h>

#include <filesystem>
#include <random>
#include <set>
#include <string>

#include "simkrig/error.hpp"
#include "support/disk.hpp"

namespace simkrig::detail {

using FileNames = std::set<std::string>;

/// Removes itself. Names are UTF-8.
class Scratch {
 public:
  Scratch() { std::filesystem::create_directory(folder_); }
  Scratch(const Scratch&) = delete;
  Scratch& operator=(const Scratch&) = delete;
  ~Scratch() {
    std::error_code ignored;
    std::filesystem::remove_all(folder_, ignored);
  }

  std::string operator/(const std::string& name) const { return folder_.u8string() + "/" + name; }
  std::filesystem::path native(const std::string& name) const {
    return std::filesystem::u8path(*this / name).make_preferred();
  }

  FileNames names() const {
    FileNames found;
    for (const auto& entry : std::filesystem::directory_iterator(folder_)) {
      found.insert(entry.path().filename().u8string());
    }
    return found;
  }

 private:
  std::filesystem::path folder_ = std::filesystem::temp_directory_path() /
                                  ("simkrig-" + std::to_string(std::random_device{}()));
};

/// The `FileError` that a call throws, or one with the code 0.
template <class Call>
FileError file_error(const Call& call) {
  try {
    call();
  } catch (const FileError& error) {
    return error;
  }
  return {"", 0};
}

inline FileError write_error(const std::string& path, const std::string& contents = "new") {
  return file_error([&] { replace_file(path, contents); });
}

inline FileError read_error(const std::string& path) {
  return file_error([&] { read_file(path); });
}

inline bool says(const Error& error, const std::string& words) {
  return std::string(error.what()).find(words) != std::string::npos;
}

}  // namespace simkrig::detail
