from libc.stdint cimport int32_t, uint64_t
from libcpp.vector cimport vector

from vigne.decode._groups cimport FeatureGroup
from vigne.runtime._lookup cimport Lookup
from vigne.runtime._ragged cimport RowView
from vigne.runtime._types cimport Cell

cdef enum:
    MOST_PARTNERS = 3   # in a cluster


# A word with one or several words of the other side.
cdef struct Cluster:
    uint64_t key
    float score
    int size
    Cell cells[MOST_PARTNERS]


cdef class WordGroup(FeatureGroup):
    cdef object owners
    cdef RowView sentences[2]
    cdef const int32_t* words[2]    # of the current pair, by position from 0
    cdef int lengths[2]

    cdef void select_words(self, Py_ssize_t pair) noexcept nogil


cdef class Clusters(WordGroup):
    cdef Lookup scores, prefixes
    cdef float least
    cdef vector[Cluster] present    # in the current pair

    cdef int find(self, Py_ssize_t pair) except -1 nogil
    cdef int grow(self, Cluster cluster, int side) except -1 nogil
