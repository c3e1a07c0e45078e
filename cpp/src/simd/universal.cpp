// A universal build for macOS compiles every file for both processors. Each copy of the hot loops
// is for the one that SIMKRIG_IS_WANTED tests, and empty for the other.
#include "support/architecture.hpp"

#if SIMKRIG_IS_WANTED
#include "simd/routines.cpp"  // NOLINT(bugprone-suspicious-include)
#endif
