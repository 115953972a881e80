"""Features of particular words, and of how firmly a word sticks to its neighbour."""

from libc.stdint cimport int32_t, uint64_t
from libcpp.vector cimport vector

from vigne.decode._groups cimport FeatureGroup, emit
from vigne.runtime._hashing cimport scatter
from vigne.em._posteriors cimport Posteriors, mean_posterior
from vigne.runtime._lookup cimport Lookup
from vigne.runtime._ragged cimport RowView, length_at, row_at, view_rows
from vigne.runtime._types cimport SOURCE, TARGET, BySide, Cell, pair_key, position_in


cdef inline float beside(Posteriors posteriors, Cell cell, int side, int step) noexcept nogil:
    """The mean posterior of the link of the word `step` on from the cell's word on `side`."""
    return mean_posterior(posteriors, cell.source + step * (1 - side), cell.target + step * side)


cdef inline uint64_t word_key(uint64_t source, uint64_t target) noexcept nogil:
    return (scatter(source) + target) | 1


def make_key(source, target):
    """Of two words' identities, or of one and 0."""
    return word_key(source, target)


cdef class FrequentWords(FeatureGroup):
    """`indices` gives the place in `names` for a `make_key`. That of one word is followed by those
    for joining the next word's link and the previous word's."""

    cdef Posteriors posteriors
    cdef Lookup indices

    def __init__(self, names, Lookup indices not None, Posteriors posteriors not None):
        super().__init__(names)
        self.indices, self.posteriors = indices, posteriors

    cdef int of_link(self, Cell cell) except -1 nogil:
        cdef uint64_t source = self.posteriors.sides[SOURCE].words[cell.source].identity
        cdef uint64_t target = self.posteriors.sides[TARGET].words[cell.target].identity
        cdef int side, name = <int>self.indices.get(word_key(source, target), -1)
        if name >= 0:
            emit(self, name, 1)
        for side in range(2):
            name = <int>self.indices.get(word_key(source * (1 - side), target * side), -1)
            if name >= 0:
                emit(self, name, 1)
                emit(self, name + 1, beside(self.posteriors, cell, side, 1))
                emit(self, name + 2, beside(self.posteriors, cell, side, -1))
        return 0


cdef class Cohesion(FeatureGroup):
    """By side: the posteriors of the next and of the previous word's link, each times the share
    of the rarer word's occurrences in which the two stand together. `shares` has those."""

    cdef object owner
    cdef Posteriors posteriors
    cdef Lookup source_shares, target_shares
    cdef RowView sentences[2]
    cdef BySide[vector[float]] with_next  # by position

    def __init__(self, names, sentences, shares, Posteriors posteriors not None):
        super().__init__(names)
        self.owner, self.posteriors = sentences, posteriors
        self.source_shares, self.target_shares = shares
        self.sentences[SOURCE] = view_rows(sentences[SOURCE])
        self.sentences[TARGET] = view_rows(sentences[TARGET])

    cdef int select(self, Py_ssize_t pair, vector[Cell]& proposed) except -1 nogil:
        cdef const int32_t* words
        cdef int side, position
        cdef uint64_t key
        for side in range(2):
            words = row_at(self.sentences[side], pair)
            self.with_next[side].assign(length_at(self.sentences[side], pair) + 1, 0)
            for position in range(1, length_at(self.sentences[side], pair)):
                key = pair_key(words[position - 1], words[position])
                self.with_next[side][position] = (
                    self.target_shares.get(key, 0) if side else self.source_shares.get(key, 0)
                )
        return 0

    cdef int of_link(self, Cell cell) except -1 nogil:
        cdef const float* shares
        cdef int side
        for side in range(2):
            shares = &self.with_next[side][position_in(cell, side) - 1]
            emit(self, side, shares[1] * beside(self.posteriors, cell, side, 1))
            emit(self, 2 + side, shares[0] * beside(self.posteriors, cell, side, -1))
            emit(self, 4 + side, shares[1] + shares[0])
        return 0
