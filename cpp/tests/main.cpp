// Runs every test, or those whose names contain the first argument.
#include <iostream>
#include <vector>

#include "check.hpp"

namespace simkrig::detail {
namespace {

constexpr int kSkipped = 77;

struct Registry {
  std::vector<std::pair<std::string, void (*)()>> tests;
  int failed_checks = 0;
};

Registry& registry() {
  static Registry instance;
  return instance;
}

int run_tests(const std::string& part) {
  if (!refusal(simd_path).empty()) return kSkipped;
  int passed = 0;
  int failed = 0;
  for (const auto& [name, body] : registry().tests) {
    if (name.find(part) == std::string::npos) continue;
    registry().failed_checks = 0;
    const std::string thrown = refusal<std::exception>(body);
    const bool is_good = thrown.empty() && registry().failed_checks == 0;
    if (!is_good) std::cout << "FAILED " << name << " " << thrown << "\n";
    ++(is_good ? passed : failed);
  }
  std::cout << simd_path() << ": " << passed << " passed, " << failed << " failed\n";
  return failed == 0 && passed > 0 ? 0 : 1;
}

}  // namespace

bool add_test(const char* name, void (*body)()) noexcept {
  registry().tests.emplace_back(name, body);
  return true;
}

void expect(bool holds, const std::string& what, const char* file, int line) {
  if (!holds && ++registry().failed_checks <= 5) {
    std::cout << file << ":" << line << ": " << what << "\n";
  }
}

void expect_within(double distance, double tolerance, const char* what, const char* file,
                   int line) {
  expect(distance <= tolerance, concat(what, " is off by ", distance), file, line);
}

}  // namespace simkrig::detail

int main(int argc, char** argv) { return simkrig::detail::run_tests(argc > 1 ? argv[1] : ""); }
