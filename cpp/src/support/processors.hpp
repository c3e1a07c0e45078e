// How many threads a call may use when the caller does not say, and where they start.
#pragma once

#include <optional>
#include <string>
#include <thread>

#include "simkrig/options.hpp"

namespace simkrig::detail {

/// The processors that the process may run on, but no more than OMP_NUM_THREADS or its CPU quota.
/// Those two are read once.
SIMKRIG_API int usable_processors();

/// Linux may queue a new thread behind its parent for milliseconds, which is all of a small fit.
/// This moves it to another processor, and leaves it free to run on any that its parent may.
void start_elsewhere(std::thread& thread);

/// The tightest quota of the process's control groups and their parents, rounded up to whole
/// processors. `root` holds "proc" and "sys".
std::optional<int> processor_quota(const std::string& root);

}  // namespace simkrig::detail
