cimport cython
from cpython.object cimport PyObject
from libc.stdint cimport int32_t
from libcpp.vector cimport vector

from vigne.em._posteriors cimport Posteriors, Share
from vigne.runtime._types cimport BySide, Cell


cdef class PairCounts:
    cdef vector[size_t] offsets     # pair n has shares[offsets[n]:offsets[n + 1]]
    cdef vector[Share] shares


@cython.final
cdef class Expectation:
    cdef readonly PairCounts remembered
    cdef readonly object jumps
    cdef readonly object diagonal

    cdef Posteriors posteriors
    cdef float softness, least
    cdef bint counts_details, remembers
    cdef list owned_buffers
    cdef vector[PyObject*] buffers  # the same, for use without the GIL

    # Of the current pair.
    cdef vector[Cell] cells
    cdef vector[Share] shares
    cdef BySide[vector[float]] linked
    cdef BySide[vector[int32_t]] fertility

    cdef int add_pair(self) except -1 nogil
    cdef int flush(self) except -1 nogil
    cdef int agree(self, float softness, float least) except -1 nogil
    cdef int tally_translations(self) except -1 nogil
    cdef int tally_fertilities(self) except -1 nogil
