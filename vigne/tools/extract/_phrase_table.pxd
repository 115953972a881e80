# Sorting and grouping the records of phrase pairs, which glossaries do too.

from libc.stdint cimport int32_t
from libcpp.vector cimport vector

from vigne.tools.extract._phrases cimport Head


cdef int compare(const Head* one, const Head* other, int side) noexcept nogil
cdef int rank_bits(alphabets)
cdef int sort_records(
    int32_t[::1] cells, int side, int bits, vector[Head*]& records
) except -1 nogil
cdef size_t group_end(
    const vector[Head*]& records, size_t start, int side, double* total
) noexcept nogil
