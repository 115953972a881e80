from libc.stdint cimport int32_t, int64_t, uint16_t, uint32_t, uint64_t
from libcpp.vector cimport vector

from vigne.runtime._types cimport SOURCE, TARGET, BySide
from vigne.runtime.lanes cimport bits_of_float, float_of_bits

cdef enum:
    # Stems with a lower id are frequent. Most cells join two of them, in a plain matrix.
    FREQUENT = 2048
    # A row of that matrix ends in zeros, for rare partners. The length is no power of two,
    # or the rows' busy starts would all compete for one set of the cache.
    DENSE_STRIDE = FREQUENT + 32


cdef struct Entry:
    int32_t partner     # -1 while the slot is free
    float count


# A rare stem's own cuckoo hash table: a partner is in one of two slots or nowhere, so a
# look-up has no branch to mispredict.
cdef struct Row:
    uint32_t start
    uint32_t mask


cdef inline uint32_t first_hash(int32_t partner) noexcept nogil:
    return <uint32_t>partner


cdef inline uint32_t second_hash(int32_t partner) noexcept nogil:
    return <uint32_t>(<uint64_t>partner * 0x9E3779B97F4A7C15ULL >> 32)


# c(f, e), stored with f if f is rare, else with e if e is rare, else in `dense`.
cdef struct Table:
    const uint16_t* dense       # the high halves of floats: memory is what look-ups wait for
    const Row* rows[2]
    const Entry* entries
    const float* totals[2]      # the smoothed denominators c(f) and c(e)
    const float* unlinked[2]    # c(f, 0) and c(0, e) again, for a quick look
    float grand_total           # the sum of all counts, and 1
    float smoothing


cdef inline float widened(uint16_t half) noexcept nogil:
    return float_of_bits(<uint32_t>half << 16)


cdef inline uint16_t narrowed(float count) noexcept nogil:
    return (bits_of_float(count) + 0x8000) >> 16


cdef inline uint32_t count_if_held(const Entry* slot, int32_t partner) noexcept nogil:
    """The bits of the count or of 0, by a mask: compilers make a branch of a conditional."""
    return bits_of_float(slot.count) & (0U - <uint32_t>(slot.partner == partner))


cdef inline float rare_count(const Entry* slots, uint32_t mask, int32_t partner) noexcept nogil:
    return float_of_bits(
        count_if_held(slots + (first_hash(partner) & mask), partner)
        | count_if_held(slots + (second_hash(partner) & mask), partner)
    )


cdef inline float pair_count(const Table* table, int32_t source, int32_t target) noexcept nogil:
    cdef Row row
    if source >= FREQUENT:
        row = table.rows[SOURCE][source]
        return rare_count(table.entries + row.start, row.mask, target)
    if target >= FREQUENT:
        row = table.rows[TARGET][target]
        return rare_count(table.entries + row.start, row.mask, source)
    return widened(table.dense[source * DENSE_STRIDE + target])


cdef class TranslationTable:
    cdef Table table
    cdef uint16_t[::1] dense
    cdef vector[Row] rows       # the source's, and then the target's
    cdef int64_t[::1] entries   # Entry structs
    cdef BySide[vector[float]] totals
    cdef BySide[vector[float]] unlinked
