cimport cython
from cpython.object cimport PyObject
from libc.stdint cimport int32_t, int64_t, uint16_t, uint64_t
from libcpp.unordered_set cimport unordered_set
from libcpp.vector cimport vector

from vigne.em._posteriors cimport Posteriors
from vigne.runtime._types cimport MAX_HINTS, BySide, Cell

cdef enum:
    # A cell's marks: bit n is set if hint n has the link, and this one if the dictionary has.
    IN_DICTIONARY = 1 << MAX_HINTS


cdef class WordPairs:
    cdef unordered_set[uint64_t] keys


@cython.final
cdef class Candidates:
    cdef readonly Posteriors posteriors
    cdef float floor
    cdef int reach
    cdef WordPairs dictionary
    cdef tuple owned_groups
    cdef vector[PyObject*] groups     # the same, for use without the GIL
    cdef object hint_rows
    cdef int hints
    cdef const int64_t* hint_offsets[MAX_HINTS]
    cdef const int32_t* hint_links[MAX_HINTS]

    # Of the current pair.
    cdef vector[Cell] likely    # the cells that a neighbour may join
    cdef vector[Cell] cells             # sorted
    cdef vector[uint16_t] marks         # by cell
    cdef BySide[vector[float]] free     # by position: what the directions do not agree on

    # ... once `index` has been called for each side.
    cdef BySide[vector[float]] positions  # by cell, for vector arithmetic
    cdef BySide[vector[int32_t]] edges  # word n's cells are by_word[edges[n]:edges[n + 1]]
    cdef BySide[vector[int32_t]] by_word

    cdef vector[uint16_t] mark_matrix
    cdef vector[uint64_t] bits          # a bit for each cell, in rows of `row_words`
    cdef int row_words

    cdef int select(self, Py_ssize_t pair) except -1 nogil
    cdef int restore(self, Py_ssize_t pair, const Cell* cells, size_t size) except -1 nogil
    cdef int add_neighbours(self) except -1 nogil
    cdef inline void mark(self, size_t source, size_t target, uint64_t bit) noexcept nogil
    cdef int look_up(self) except -1 nogil
    cdef int add_marked(self, Py_ssize_t pair) except -1 nogil
    cdef int index(self, int side) except -1 nogil
