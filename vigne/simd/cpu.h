// Whether the CPU and the operating system run the instructions that setup.py turns on.
#pragma once

#if defined(__x86_64__) && defined(__GNUC__)

static inline bool runs_avx2() {
    return __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma") &&
           __builtin_cpu_supports("bmi") && __builtin_cpu_supports("popcnt");
}

#elif defined(_M_X64)

#include <windows.h>

static inline bool runs_avx2() {
    return IsProcessorFeaturePresent(PF_AVX2_INSTRUCTIONS_AVAILABLE);
}

#else

static inline bool runs_avx2() { return false; }

#endif
