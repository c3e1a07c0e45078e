// Which vector instructions an x86-64 processor and its operating system allow.
#pragma once

#include <cstdint>

namespace simkrig::detail {

struct X86Features {
  /// ECX of CPUID's leaf 1, and EBX of its leaf 7.
  std::uint32_t basic = 0;
  std::uint32_t extended = 0;
  /// XCR0: the registers that the operating system saves when it switches threads.
  std::uint32_t saved = 0;

  bool runs_avx2() const;
  bool runs_avx512() const;
};

/// This processor's; none if it is not an x86-64.
X86Features x86_features();

}  // namespace simkrig::detail
