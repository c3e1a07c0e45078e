// The processor that this file is being compiled for. CMake reads it too, to choose the hot loops.
#pragma once

// ARM64EC poses as x86-64, but has no AVX.
#if (defined(__x86_64__) || defined(_M_X64)) && !defined(_M_ARM64EC)
#define SIMKRIG_X86_64 1
#else
#define SIMKRIG_X86_64 0
#endif

#if defined(__aarch64__) || defined(_M_ARM64)
#define SIMKRIG_ARM64 1
#else
#define SIMKRIG_ARM64 0
#endif
