#include "support/processors.hpp"

#include <algorithm>
#include <charconv>
#include <cstdint>
#include <cstdlib>
#include <filesystem>
#include <fstream>
#include <thread>

#ifdef __linux__
#include <pthread.h>
#include <sched.h>
#endif

#include "simkrig/limits.hpp"

namespace simkrig::detail {
namespace {

/// The number that the text starts with, or 0.
std::int64_t leading_count(const std::string& text) {
  const std::size_t start = std::min(text.find_first_not_of(" \t"), text.size());
  std::int64_t count = 0;
  std::from_chars(text.data() + start, text.data() + text.size(), count);
  return count;
}

std::string first_line(const std::filesystem::path& path) {
  std::string line;
  std::ifstream file(path);
  std::getline(file, line);
  return line;
}

/// No quota is "max" in version 2 of control groups, and −1 in version 1.
std::optional<int> quota_of_group(const std::filesystem::path& group) {
  std::string both = first_line(group / "cpu.max");
  if (both.empty()) {
    both = first_line(group / "cpu.cfs_quota_us") + " " + first_line(group / "cpu.cfs_period_us");
  }
  const std::int64_t quota = leading_count(both);
  const std::int64_t period = leading_count(both.substr(std::min(both.find(' '), both.size())));
  if (quota <= 0 || period <= 0) return std::nullopt;
  return static_cast<int>(std::min<std::int64_t>((quota - 1) / period + 1, limits::kThreads));
}

int granted_processors() {
  std::int64_t most = processor_quota("/").value_or(limits::kThreads);
  // In a list, such as "4,2", the first is for the outermost loops.
  const char* asked = std::getenv("OMP_NUM_THREADS");
  if (const std::int64_t count = leading_count(asked != nullptr ? asked : ""); count > 0) {
    most = std::min(most, count);
  }
  return static_cast<int>(most);
}

int visible_processors() {
#ifdef __linux__
  cpu_set_t set;
  if (sched_getaffinity(0, sizeof set, &set) == 0) return CPU_COUNT(&set);
#endif
  return std::max(1, static_cast<int>(std::thread::hardware_concurrency()));
}

}  // namespace

std::optional<int> processor_quota(const std::string& root) {
  const std::filesystem::path top(root);
  std::optional<int> least;
  std::ifstream groups(top / "proc/self/cgroup");
  for (std::string line; std::getline(groups, line);) {  // number:controllers:path
    const std::size_t first = line.find(':');
    const std::size_t second = line.find(':', first + 1);
    if (second == std::string::npos) continue;
    const std::string controllers = line.substr(first + 1, second - first - 1);
    if (!controllers.empty() && ("," + controllers + ",").find(",cpu,") == std::string::npos) {
      continue;
    }
    const auto mount = top / "sys/fs/cgroup" / (controllers.empty() ? "" : "cpu");
    // A container may see the host's path, but have its own group mounted at the top.
    auto group = std::filesystem::path(line.substr(second + 1)).relative_path();
    for (;; group = group.parent_path()) {
      if (const auto own = quota_of_group(mount / group)) {
        least = std::min(*own, least.value_or(*own));
      }
      if (group.empty()) break;
    }
  }
  return least;
}

void start_elsewhere([[maybe_unused]] std::thread& thread) {
#if defined(__linux__) && !defined(__ANDROID__)
  cpu_set_t allowed;
  const int own = sched_getcpu();
  if (own < 0 || sched_getaffinity(0, sizeof allowed, &allowed) != 0) return;
  cpu_set_t others = allowed;
  CPU_CLR(own, &others);
  if (pthread_setaffinity_np(thread.native_handle(), sizeof others, &others) == 0) {
    pthread_setaffinity_np(thread.native_handle(), sizeof allowed, &allowed);
  }
#endif
}

int usable_processors() {
  static const int granted = granted_processors();
  return std::min(visible_processors(), granted);
}

}  // namespace simkrig::detail
