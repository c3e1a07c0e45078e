#include "support/x86_features.hpp"

#include <array>

#include "support/architecture.hpp"

#if defined(_MSC_VER) && !defined(__clang__)
#define SIMKRIG_IS_CL 1
#include <intrin.h>
#else
#define SIMKRIG_IS_CL 0
#endif

namespace simkrig::detail {
namespace {

constexpr std::uint32_t kCpuFma = 1U << 12U, kCpuXgetbv = 1U << 27U, kCpuAvx = 1U << 28U;
constexpr std::uint32_t kCpuAvx2 = 1U << 5U, kCpuAvx512 = 1U << 16U;
constexpr std::uint32_t kSavesYmm = 0x06, kSavesZmm = 0xe0;
// MSVC's /arch also uses BMI1 and BMI2 with AVX2, and DQ, CD, BW and VL with AVX-512.
constexpr std::uint32_t kBesideAvx2 = SIMKRIG_IS_CL ? 0x108U : 0U;
constexpr std::uint32_t kBesideAvx512 = SIMKRIG_IS_CL ? 0xd0020000U : 0U;

bool has_bits(std::uint32_t word, std::uint32_t bits) { return (word & bits) == bits; }

#if SIMKRIG_X86_64 && SIMKRIG_IS_CL
std::array<int, 4> cpu_leaf(int leaf) {
  std::array<int, 4> words{};
  __cpuidex(words.data(), leaf, 0);
  return words;
}

std::uint32_t saved_registers() { return static_cast<std::uint32_t>(_xgetbv(0)); }
#elif SIMKRIG_X86_64
// Not __builtin_cpu_supports, which needs a runtime library that clang-cl does not link.
std::array<int, 4> cpu_leaf(int leaf) {
  int a = 0, b = 0, c = 0, d = 0;
  __asm__("cpuid" : "=a"(a), "=b"(b), "=c"(c), "=d"(d) : "a"(leaf), "c"(0));
  return {a, b, c, d};
}

std::uint32_t saved_registers() {
  std::uint32_t low = 0, high = 0;
  // Volatile, lest it be moved above the test that it exists.
  __asm__ volatile("xgetbv" : "=a"(low), "=d"(high) : "c"(0));
  return low;
}
#endif

}  // namespace

bool X86Features::runs_avx2() const {
  return has_bits(basic, kCpuFma | kCpuXgetbv | kCpuAvx) &&
         has_bits(extended, kCpuAvx2 | kBesideAvx2) && has_bits(saved, kSavesYmm);
}

bool X86Features::runs_avx512() const {
  return runs_avx2() && has_bits(extended, kCpuAvx512 | kBesideAvx512) &&
         has_bits(saved, kSavesZmm);
}

X86Features x86_features() {
  X86Features features;
#if SIMKRIG_X86_64
  features.basic = static_cast<std::uint32_t>(cpu_leaf(1)[2]);
  if (cpu_leaf(0)[0] >= 7) features.extended = static_cast<std::uint32_t>(cpu_leaf(7)[1]);
  if (has_bits(features.basic, kCpuXgetbv)) features.saved = saved_registers();
#endif
  return features;
}

}  // namespace simkrig::detail
