cimport cython
from libcpp.vector cimport vector

from vigne.decode._groups cimport FeatureGroup, Links
from vigne.runtime._lookup cimport Lookup
from vigne.runtime._ragged cimport RowView
from vigne.runtime._types cimport Cell
from vigne.baselines.syntax._frontier cimport Frontier

cdef enum:
    NO_LINK = -1


# A link of the union. Arrays are by side.
cdef struct Initial:
    Cell cell
    int previous[2]     # the link of the same word to the word before this one's partner
    int next[2]
    int likeliest       # for how many of its two words it is so
    bint is_protected


@cython.final
cdef class Deletion(FeatureGroup):
    cdef object owners
    cdef RowView union_rows, protected_rows
    cdef RowView sentences[2]
    cdef RowView trees[2]
    cdef bint has_trees
    cdef Lookup counts

    # Of the current pair.
    cdef vector[Initial] initial    # sorted
    cdef Frontier tree
    cdef vector[char] is_deleted    # by initial link

    cdef int find(self, Cell cell) noexcept nogil
    cdef int rank(self, Py_ssize_t pair) except -1 nogil
    cdef void of_groups(self, const Links* links) noexcept nogil
    cdef int moves(self, int side) noexcept nogil
    cdef bint is_gone(self, int link) noexcept nogil
    cdef bint is_in_run(self, int link, int side) noexcept nogil
