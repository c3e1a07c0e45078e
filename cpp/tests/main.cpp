#define DOCTEST_CONFIG_IMPLEMENT
#include <doctest/doctest.h>

#include "simkrig/options.hpp"

int main(int argc, char** argv) {
  constexpr int kSkipped = 77;
  try {
    simkrig::simd_path();
  } catch (const simkrig::Error&) {
    return kSkipped;  // this processor lacks the path that SIMKRIG_SIMD names
  }
  return doctest::Context(argc, argv).run();
}
