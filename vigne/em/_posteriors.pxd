from libc.stdint cimport int32_t, int64_t
from libcpp.vector cimport vector

from vigne.runtime._ragged cimport RowView
from vigne.em._table cimport Table
from vigne.runtime._types cimport MAX_VIEWS, NEAR_JUMPS, SOURCE, Cell, Word

cdef enum:
    JUMP_COLUMNS = NEAR_JUMPS + 1   # the last one is the far jump
    CACHE_LINE = 16                 # in floats


# What a pair added to the count of one cell.
cdef struct Share:
    Cell cell
    float count


# One sentence of the pair, and the model that generates its words from the other's.
#
# A matrix has a row per position of this side and a column per position of the other. Both run
# from 0 (the empty word, or the start) over the words to length + 1 (the end).
cdef struct Side:
    const int64_t* offsets      # the batch's sentences, as RaggedArray of indices into `vocabulary`
    const int32_t* ids
    const Word* vocabulary
    const float* jumps          # a row of JUMP_COLUMNS per jump class

    int length
    Word* words                 # by position
    int stride                  # floats from one row to the next; whole vectors, padded with 0
    float* emission
    float* posterior            # that the row's word comes from the column's


cdef class Posteriors:
    cdef object owners
    cdef readonly Py_ssize_t size
    cdef Side sides[2]
    cdef Table tables[MAX_VIEWS]
    cdef int views
    cdef int lanes              # floats in a vector; set by the subclass
    cdef const float* diagonal
    cdef float empty_odds
    cdef float background       # see emission.pxi
    cdef float discount
    cdef bint is_hmm
    cdef float* link_posteriors[2]  # both sides' posteriors, with a row per source position

    cdef vector[Cell] listed        # cells that a dictionary vouches for; set before `infer`

    cdef RowView pins, whole_pins   # as in a Batch; of size 0 without any
    cdef Py_ssize_t pair

    # Expected counts are added here, unless these are NULL.
    cdef float* jump_counts[2]
    cdef float* diagonal_counts

    cdef vector[Word] word_store
    cdef vector[float] matrix_store

    cdef int select(self, Py_ssize_t pair) except -1 nogil
    cdef int infer(self, const Share* own, Py_ssize_t own_size) except -1 nogil
    cdef int find_cells(
        self, float by_product, float by_sum, float floor, vector[Cell]& cells
    ) except -1 nogil


cdef inline float posterior(Posteriors posteriors, int side, int source, int target) noexcept nogil:
    """That the cell's word on `side` comes from its other word. 0 just outside the pair."""
    return posteriors.link_posteriors[side][source * posteriors.sides[SOURCE].stride + target]


cdef inline float mean_posterior(Posteriors posteriors, int source, int target) noexcept nogil:
    cdef float both = posterior(
        posteriors, 0, source, target
    ) + posterior(posteriors, 1, source, target)
    return both * <float>0.5


cdef inline int padded(int size, int width) noexcept nogil:
    return (size + width - 1) // width * width


cdef inline float* aligned(float* address) noexcept nogil:
    """The next address at which a cache line starts; at most CACHE_LINE floats further on."""
    return <float*>((<size_t>address + 63) & ~<size_t>63)
