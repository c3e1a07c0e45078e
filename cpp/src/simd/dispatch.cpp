#include <cstdlib>
#include <string>
#include <vector>

#include "simd/routines.hpp"
#include "simkrig/options.hpp"
#include "support/architecture.hpp"
#include "support/x86_features.hpp"

namespace simkrig::simd {

// clang-format off
namespace baseline { extern const Routines kRoutines; }
namespace avx2 { extern const Routines kRoutines; }
namespace avx512 { extern const Routines kRoutines; }
namespace neon { extern const Routines kRoutines; }
// clang-format on

namespace {

std::vector<const Routines*> runnable_tables() {
#if SIMKRIG_X86_64
  std::vector<const Routines*> tables{&baseline::kRoutines};
  const detail::X86Features features = detail::x86_features();
  if (features.runs_avx2()) tables.push_back(&avx2::kRoutines);
  if (features.runs_avx512()) tables.push_back(&avx512::kRoutines);
  return tables;
#elif SIMKRIG_ARM64
  return {&neon::kRoutines};
#else
  return {&baseline::kRoutines};
#endif
}

const Routines* choose_table() {
  const auto tables = runnable_tables();
  const char* setting = std::getenv("SIMKRIG_SIMD");
  const std::string wanted = setting == nullptr ? "" : setting;
  if (wanted.empty()) return tables.back();
  std::string known;
  for (const Routines* table : tables) {
    if (wanted == table->name) return table;
    known += (known.empty() ? "" : ", ") + std::string(table->name);
  }
  throw Error("SIMKRIG_SIMD is '" + wanted + "', but this processor runs only: " + known);
}

}  // namespace

const Routines& routines() {
  static const Routines* const table = choose_table();
  return *table;
}

}  // namespace simkrig::simd

namespace simkrig {

std::string simd_path() { return simd::routines().name; }

std::vector<std::string> simd_paths() {
  std::vector<std::string> names;
  for (const simd::Routines* table : simd::runnable_tables()) names.emplace_back(table->name);
  return names;
}

std::string version() { return SIMKRIG_VERSION; }

}  // namespace simkrig
