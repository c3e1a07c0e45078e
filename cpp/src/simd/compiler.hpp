// What the hot loops ask of a compiler, in each one's words.
#pragma once

#if defined(__GNUC__) || defined(__clang__)
#define SIMKRIG_PRAGMA(text) _Pragma(#text)
#define SIMKRIG_UNROLL(count) SIMKRIG_PRAGMA(GCC unroll count)
#define SIMKRIG_INLINE __attribute__((always_inline)) inline
#define SIMKRIG_RARELY(condition) __builtin_expect(condition, 0)
#else
#define SIMKRIG_UNROLL(count)
#define SIMKRIG_INLINE __forceinline
#define SIMKRIG_RARELY(condition) (condition)
#endif
