from libc.math cimport logf
from libc.stdint cimport int32_t, int64_t
from libcpp.vector cimport vector

from vigne.em._table cimport Table, TranslationTable
from vigne.runtime._types cimport SOURCE, TARGET, BySide

cdef enum:  # The kinds of support, which _lexicon.pyx defines.
    LENIENT
    STRICT
    SUPPORT_KINDS


# In units of 1 / ONE, so that the sums do not depend on the order of the table's entries.
cdef struct StemCounts:
    int64_t seen
    int64_t unlinked
    int64_t supported[SUPPORT_KINDS]    # the sum of its links' support


cdef class Lexicon:
    cdef TranslationTable owner
    cdef const Table* table
    cdef readonly int view
    cdef BySide[vector[StemCounts]] stems


cdef inline float support(
    const Table* table, int32_t source, int32_t target, float count, int kind
) noexcept nogil:
    """Return the support that `count` links in other pairs give to a link of two stems."""
    if count <= 0:
        return 0
    cdef float source_count = table.totals[SOURCE][source]
    cdef float target_count = table.totals[TARGET][target]
    if kind == STRICT:
        return min(4 * count / (source_count + target_count + 30), 1)
    cdef float ratio = 1 + count * table.grand_total / (source_count * target_count)
    return logf(ratio) / 5 if ratio < <float>148.413 else 1  # which is e to the fifth
