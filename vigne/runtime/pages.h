// A table that is read at random spends more time finding its pages than its entries.
#pragma once
#include <cstddef>
#include <cstdint>
#if defined(__linux__)
#include <sys/mman.h>
#endif

// Asks for huge pages, where the system gives them on request. Call it before the first write.
static inline void ask_for_huge_pages(void* start, size_t bytes) {
#if defined(MADV_HUGEPAGE)
    constexpr uintptr_t HUGE_PAGE = 1 << 21;
    uintptr_t first = (reinterpret_cast<uintptr_t>(start) + HUGE_PAGE - 1) & ~(HUGE_PAGE - 1);
    uintptr_t end = (reinterpret_cast<uintptr_t>(start) + bytes) & ~(HUGE_PAGE - 1);
    if (first < end) madvise(reinterpret_cast<void*>(first), end - first, MADV_HUGEPAGE);
#endif
}
