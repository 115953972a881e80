cimport cython
from libcpp.vector cimport vector

from vigne.baselines.generative._tables cimport Pair, Tally


# The generated words of one given word, as a sorted list through Assignment.following.
cdef struct Cept:
    int size
    int first
    int total           # of the positions
    double distortion   # Model 4's factor for it


@cython.final
cdef class Assignment:
    cdef readonly Pair pair
    cdef vector[double] factors     # by word and position: all that depends on just that link
    cdef vector[double] totals      # by position: the sum of the weights of the jumps from it
    cdef vector[int] positions      # by generated word; 0 is the empty word
    cdef vector[int] following
    cdef vector[Cept] cepts

    cdef int prepare(self) except -1 nogil
    cdef int assign(self, const int* positions) except -1 nogil
    cdef void relink(self, int j, int i) noexcept nogil
    cdef void refresh(self) noexcept nogil
    cdef double log_probability(self) noexcept nogil
    cdef double ratio(self, int j, int i, int other) noexcept nogil
    cdef int count(self, Tally tally, double weight) except -1 nogil

    cdef inline double* get_factors(self, int j) noexcept nogil:
        return self.factors.data() + j * (self.pair.size + 1)
