// Whether the CPU and the operating system run the instructions that setup.py turns on.
#pragma once

// A build for several architectures at once has only the portable kernels.
#if defined(VIGNE_X86_KERNELS) && defined(__GNUC__)

static inline bool runs_avx2() {
    return __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma") &&
           __builtin_cpu_supports("bmi") && __builtin_cpu_supports("popcnt");
}

static inline bool runs_avx512() {
    return runs_avx2() && __builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512vl");
}

#elif defined(VIGNE_X86_KERNELS)

#include <windows.h>

static inline bool runs_avx2() {
    return IsProcessorFeaturePresent(PF_AVX2_INSTRUCTIONS_AVAILABLE);
}

static inline bool runs_avx512() {
    return IsProcessorFeaturePresent(PF_AVX512F_INSTRUCTIONS_AVAILABLE);
}

#else

static inline bool runs_avx2() { return false; }
static inline bool runs_avx512() { return false; }

#endif
