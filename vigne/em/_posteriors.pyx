"""A batch of sentence pairs under the statistical model, one pair at a time."""

import numpy as np

from libc.stdint cimport int32_t, int64_t
from libc.string cimport memset
from libcpp.vector cimport vector

from vigne.runtime._arrays cimport words_in
from vigne.runtime._ragged cimport view_rows
from vigne.em._table cimport TranslationTable
from vigne.runtime._types cimport (
    DIAGONAL_BUCKETS, FERTILITIES, JUMP_BACK, JUMP_CLASSES, NEAR_JUMPS, SOURCE, TARGET, Cell, Word
)
from vigne.runtime.lanes cimport prefetch

SHAPES = {
    "jump_back": JUMP_BACK,
    "jump_classes": JUMP_CLASSES,
    "near_jumps": NEAR_JUMPS,
    "diagonal_buckets": DIAGONAL_BUCKETS,
    "fertilities": FERTILITIES,
}


cdef class Posteriors:
    """Holds one pair's link posteriors in both directions. For one thread at a time.

    This class owns the memory. Its subclasses in vigne.em.simd hold the loops, in `infer` and
    `find_cells`, so that counting and search need to be compiled only once.
    """

    def __init__(self, parameters, words, sentences, pins=()):
        cdef const float[::1] diagonal = parameters.diagonal
        cdef const float[:, :, ::1] jumps = parameters.jumps
        cdef const int64_t[::1] offsets
        cdef const int32_t[::1] ids
        cdef TranslationTable table
        cdef int side, view
        self.owners = parameters, words, sentences, pins
        if pins:
            self.pins, self.whole_pins = view_rows(pins[0]), view_rows(pins[1])
        self.size = sentences[SOURCE].size
        self.views = len(parameters.tables)
        for view, table in enumerate(parameters.tables):
            self.tables[view] = table.table
        self.diagonal = &diagonal[0]
        self.empty_odds = parameters.empty_probability / (1 - parameters.empty_probability)
        self.background = parameters.background
        self.is_hmm = True
        for side in range(2):
            offsets, ids = sentences[side]
            self.sides[side].offsets = &offsets[0]
            self.sides[side].ids = &ids[0] if ids.shape[0] else NULL
            self.sides[side].vocabulary = words_in(words[side])
            self.sides[side].jumps = &jumps[side, 0, 0]

    def compute(self, Py_ssize_t pair, bint hmm=True):
        """Two source-by-target matrices: that the source word comes from the target word, and
        the reverse. Without `hmm` they are Model 2's."""
        cdef int side, row, column
        cdef float[:, :, ::1] matrices
        if not 0 <= pair < self.size:
            raise IndexError(pair)
        self.is_hmm = hmm
        if self.select(pair):
            self.infer(NULL, 0)
        shape = 2, self.sides[SOURCE].length, self.sides[TARGET].length
        matrices = np.empty(shape, np.float32)
        for side in range(2):
            for row in range(matrices.shape[1]):
                for column in range(matrices.shape[2]):
                    matrices[side, row, column] = posterior(self, side, row + 1, column + 1)
        return np.asarray(matrices)

    cdef int select(self, Py_ssize_t pair) except -1 nogil:
        """Make `pair` the current one. Returns whether both its sides have words."""
        cdef Side* side
        cdef int index, position
        cdef int64_t token
        self.pair = pair
        for index in range(2):
            side = &self.sides[index]
            side.length = side.offsets[pair + 1] - side.offsets[pair]
            self.sides[1 - index].stride = padded(side.length + 2, self.lanes)
        cdef size_t floats = <size_t>self.sides[SOURCE].stride * self.sides[TARGET].stride
        floats *= self.views > 0  # without tables it only holds the words
        if self.matrix_store.size() < 4 * floats + CACHE_LINE:
            vector[float]().swap(self.matrix_store)  # so that old and new are not held at once
            self.matrix_store.resize(4 * floats + CACHE_LINE)
        self.word_store.resize(self.sides[SOURCE].length + self.sides[TARGET].length + 4)

        cdef float* matrices = aligned(self.matrix_store.data())
        cdef Word* words = self.word_store.data()
        for index in range(2):
            side = &self.sides[index]
            side.emission, side.posterior, side.words = matrices, matrices + floats, words
            matrices += 2 * floats
            words += side.length + 2
            memset(&side.words[0], 0, sizeof(Word))
            memset(&side.words[side.length + 1], 0, sizeof(Word))
            for position in range(side.length):
                side.words[position + 1] = side.vocabulary[side.ids[side.offsets[pair] + position]]
            if pair + 1 < self.size:
                for token in range(side.offsets[pair + 1], side.offsets[pair + 2]):
                    prefetch(&side.vocabulary[side.ids[token]])
        return self.sides[SOURCE].length > 0 and self.sides[TARGET].length > 0

    cdef int infer(self, const Share* own, Py_ssize_t own_size) except -1 nogil:
        """Fill in both posterior matrices, as if `discount` times `own` had not been counted."""
        raise NotImplementedError

    cdef int find_cells(
        self, float by_product, float by_sum, float floor, vector[Cell]& cells
    ) except -1 nogil:
        """Append, in order, the cells whose posteriors p and q have
        by_product * p * q + by_sum * (p + q) >= floor."""
        raise NotImplementedError
