#include "support/x86_features.hpp"

#include <doctest/doctest.h>

#include <initializer_list>

#include "support/architecture.hpp"

namespace simkrig::detail {
namespace {

TEST_CASE("wide loops need the instructions, and a system that saves their registers") {
  constexpr std::uint32_t kAll = ~0U;
  const auto lacking = [&](unsigned bit) { return kAll & ~(1U << bit); };
  const auto widest = [](const X86Features& features) {
    return features.runs_avx512() ? 512 : features.runs_avx2() ? 256 : 128;
  };
  CHECK(widest({kAll, kAll, kAll}) == 512);
  CHECK(widest({kAll, lacking(16), kAll}) == 256);
  CHECK(widest({kAll, lacking(5), kAll}) == 128);
  for (const unsigned bit : {12U, 27U, 28U}) CHECK(widest({lacking(bit), kAll, kAll}) == 128);
  for (const unsigned bit : {5U, 6U, 7U}) CHECK(widest({kAll, kAll, lacking(bit)}) == 256);
  for (const unsigned bit : {1U, 2U}) CHECK(widest({kAll, kAll, lacking(bit)}) == 128);
}

#if SIMKRIG_X86_64 && (defined(__linux__) || defined(__MINGW32__))
TEST_CASE("the processor's features are those that the compiler's runtime finds") {
  const bool has_avx2 = __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma");
  CHECK(x86_features().runs_avx2() == has_avx2);
  CHECK(x86_features().runs_avx512() == (has_avx2 && __builtin_cpu_supports("avx512f")));
}
#endif

}  // namespace
}  // namespace simkrig::detail
