cimport cython
from libc.stdint cimport int32_t
from libcpp.vector cimport vector

from vigne.runtime._ragged cimport RowView
from vigne.baselines.generative._tables cimport Pair, Tally


@cython.final
cdef class Chain:
    cdef readonly Pair pair
    cdef object arc_rows
    cdef RowView arcs
    cdef const int32_t* parse       # of the current pair, or NULL
    cdef int width, longest
    cdef vector[double] phrases     # E, by length, last word and position
    cdef vector[double] reciprocals  # by position: (1 - p0) / the sum of the jumps from it
    cdef vector[double] forward, landings, backward, scales
    cdef vector[double] padded, posterior
    cdef vector[int] path           # by generated word: its position, or 0

    cdef int select(self, Py_ssize_t pair) except -1 nogil
    cdef int run_forward(self, bint best) except -1 nogil
    cdef int run_backward(self, Tally tally) except -1 nogil
    cdef int find_path(self) except -1 nogil
