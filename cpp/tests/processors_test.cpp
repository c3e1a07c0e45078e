#include "support/processors.hpp"

#include <filesystem>
#include <fstream>
#include <map>
#include <random>

#include "check.hpp"

namespace simkrig::detail {
namespace {

/// On a system with these groups, and these files under /sys/fs/cgroup. 0 for none.
int quota_with(const std::string& groups, const std::map<std::string, std::string>& files) {
  const auto root = std::filesystem::temp_directory_path() /
                    ("simkrig-" + std::to_string(std::random_device{}()));
  const auto write = [&](const std::string& name, const std::string& text) {
    std::filesystem::create_directories((root / name).parent_path());
    std::ofstream(root / name) << text << '\n';
  };
  write("proc/self/cgroup", groups);
  for (const auto& [name, text] : files) write("sys/fs/cgroup/" + name, text);
  const int quota = processor_quota(root.string()).value_or(0);
  std::filesystem::remove_all(root);
  return quota;
}

TEST_CASE("the quota is the tightest of the group and its parents, rounded up") {
  CHECK(quota_with("0::/", {{"cpu.max", "150000 100000"}}) == 2);
  CHECK(quota_with("0::/", {{"cpu.max", "1000 100000"}}) == 1);
  CHECK(quota_with("0::/a/b", {{"a/cpu.max", "300000 100000"}, {"a/b/cpu.max", "max 100000"}}) ==
        3);
  CHECK(quota_with("0::/a/b", {{"a/cpu.max", "300 100"}, {"a/b/cpu.max", "800 100"}}) == 3);
  CHECK(quota_with("3:cpuset:/other\n2:cpu,cpuacct:/only/on/the/host",
                   {{"cpu/cpu.cfs_quota_us", "400000"},
                    {"cpu/cpu.cfs_period_us", "100000"},
                    {"cpu/other/cpu.cfs_quota_us", "100000"},
                    {"cpu/other/cpu.cfs_period_us", "100000"}}) == 4);
}

TEST_CASE("a quota that is absent or unreadable bounds nothing") {
  CHECK(quota_with("0::/", {}) == 0);
  CHECK(quota_with("nonsense", {{"cpu.max", "100 100"}}) == 0);
  CHECK(quota_with("0::/", {{"cpu.max", "100 0"}}) == 0);
  CHECK(quota_with("1:cpu:/", {{"cpu/cpu.cfs_quota_us", "-1"}, {"cpu/cpu.cfs_period_us", "1"}}) ==
        0);
}

}  // namespace
}  // namespace simkrig::detail
