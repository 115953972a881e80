# Looking counts up waits for memory, and the HMM does not touch it. So each step of one pair's HMM
# starts to fetch the counts of one word of the next pair.

from vigne.em._table cimport first_hash, second_hash
from vigne.runtime._types cimport MAX_VIEWS
from vigne.runtime.lanes cimport prefetch

cdef enum:
    COMMONEST = 64  # Nearly every pair has such stems, so the start of a row is always fetched.


cdef cppclass NextPair:
    int lengths[2]
    vector[int32_t] stems[MAX_VIEWS][2]     # by scheme, side and position
    vector[int32_t] columns[MAX_VIEWS]      # the target's frequent stems beyond the COMMONEST


cdef int look_ahead(Posteriors posteriors, NextPair* ahead) except -1 nogil:
    """Find the stems of the pair after the current one."""
    cdef Py_ssize_t pair = posteriors.pair + 1
    cdef const Side* sentence
    cdef const int32_t* ids
    cdef int32_t* stems = NULL
    cdef int side, view, position, size
    ahead.lengths[SOURCE] = ahead.lengths[TARGET] = 0
    for view in range(posteriors.views if pair < posteriors.size else 0):
        for side in range(2):
            sentence = &posteriors.sides[side]
            ids = sentence.ids + sentence.offsets[pair]
            size = ahead.lengths[side] = sentence.offsets[pair + 1] - sentence.offsets[pair]
            ahead.stems[view][side].resize(size)
            stems = ahead.stems[view][side].data()
            for position in range(size):
                stems[position] = sentence.vocabulary[ids[position]].stems[view]
        ahead.columns[view].resize(ahead.lengths[TARGET] + 1)
        size = 0
        for position in range(ahead.lengths[TARGET]):
            ahead.columns[view][size] = stems[position]
            size += (stems[position] >= COMMONEST) & (stems[position] < FREQUENT)
        ahead.columns[view].resize(size)
    return 0


cdef inline void prefetch_counts(
    Posteriors posteriors, NextPair* ahead, int side, int position
) noexcept nogil:
    cdef const Table* table
    cdef int32_t stem, partner
    cdef int view, index
    cdef Row rare
    for view in range(posteriors.views if position < ahead.lengths[side] else 0):
        table, stem = &posteriors.tables[view], ahead.stems[view][side][position]
        if stem >= FREQUENT:
            rare = table.rows[side][stem]
            for index in range(ahead.lengths[1 - side]):
                partner = ahead.stems[view][1 - side][index]
                prefetch(table.entries + rare.start + (first_hash(partner) & rare.mask))
                prefetch(table.entries + rare.start + (second_hash(partner) & rare.mask))
        elif side == SOURCE:
            prefetch(table.dense + stem * DENSE_STRIDE)
            prefetch(table.dense + stem * DENSE_STRIDE + COMMONEST // 2)
            prefetch(table.dense + stem * DENSE_STRIDE + COMMONEST - 1)
            prefetch(table.dense + stem * DENSE_STRIDE + FREQUENT)
            for index in range(<int>ahead.columns[view].size()):
                prefetch(table.dense + stem * DENSE_STRIDE + ahead.columns[view][index])
