# Hashes that are the same on every platform.

from libc.stdint cimport uint8_t, uint64_t

cdef extern from *:
    const uint64_t TEXT_HASH_SEED "0xCBF29CE484222325ULL"


cdef inline uint64_t extend_hash(uint64_t hashed, uint8_t byte) noexcept nogil:
    """One step of FNV-1a."""
    return (hashed ^ byte) * 0x100000001B3ULL


cdef inline uint64_t scatter(uint64_t key) noexcept nogil:
    """Spread nearby keys far apart. The high bits are the best mixed."""
    key *= 0x9E3779B97F4A7C15ULL
    return (key ^ (key >> 32)) * 0xD6E8FEB86659FD93ULL
