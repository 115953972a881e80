from libcpp.vector cimport vector

from vigne._gain cimport LinkGains


cdef class Search:
    cdef readonly LinkGains link_gains
    cdef size_t beam
    cdef double threshold
    cdef size_t work

    # The current pair's best alignments, as indices into its candidates, the best first.
    cdef vector[vector[int]] alignments
    cdef vector[double] scores      # over that of the empty alignment

    cdef int search(self, Py_ssize_t pair, size_t wanted) except -1 nogil
    cdef int weigh_candidates(self, vector[float]& gains) except -1 nogil
    cdef int offer_alignment(self, vector[int]& links, double score, size_t most) except -1 nogil
    cdef int check_signals(self) except -1 nogil
