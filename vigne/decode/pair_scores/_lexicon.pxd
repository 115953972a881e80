from libc.stdint cimport int32_t, int64_t
from libcpp.vector cimport vector

from vigne.em._table cimport Table, TranslationTable
from vigne.runtime._types cimport BySide


# In units of 1 / ONE, so that the sums do not depend on the order of the table's entries.
cdef struct StemCounts:
    int64_t seen
    int64_t unlinked
    int64_t supported   # the sum of its links' support


cdef class Lexicon:
    cdef TranslationTable owner
    cdef const Table* table
    cdef readonly int view
    cdef BySide[vector[StemCounts]] stems

    cdef float support(self, int32_t source, int32_t target, float count) noexcept nogil
