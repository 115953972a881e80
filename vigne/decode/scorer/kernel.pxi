# The scorer's feature: each candidate's log odds. Each variant's .pyx includes this file.

import numpy as np

from libc.math cimport expf, fabsf, sqrtf
from libc.stdint cimport int32_t, int64_t, uint64_t
from libc.stdlib cimport abs
from libc.string cimport memcpy
from libcpp.vector cimport vector

from vigne.runtime._arrays cimport to_array, to_rows
from vigne.runtime._lookup cimport Lookup
from vigne.runtime._ragged cimport RowView, length_at, row_at, view_rows
from vigne.runtime._spelling cimport likeness
from vigne.runtime._types cimport SOURCE, TARGET, BySide, Cell, Word, pair_key, position_in
from vigne.runtime.lanes cimport (
    LANES, Lanes, Sums, added, flush_denormals, load, no_sums, prefetch, quick_log, repeat,
    restore_denormals, store, total_of,
)
from vigne.em._posteriors cimport Posteriors, Side, posterior
from vigne.em._table cimport Table, TranslationTable, pair_count
from vigne._gain cimport Candidates
from vigne.decode._groups cimport FeatureGroup, emit, precedes

include "inputs.pxi"
include "layers.pxi"
include "second_round.pxi"
include "learning.pxi"

cdef int CELL_INPUTS = sizeof(CellInputs) // sizeof(ByCell)
cdef int WORD_INPUTS = sizeof(WordInputs) // sizeof(float)
cdef int WINDOW = 3
cdef float UNSCORED = -4  # the log odds of a cell that only a hint or another group proposes


cdef class LinkScorer(FeatureGroup):
    """`tables` are a group.Tables. With `extra`, which is RaggedArray of sorted links and a table
    of more inputs for each, it proposes and scores those cells. Otherwise it scores the
    candidates."""

    cdef object owners
    cdef Posteriors posteriors
    cdef MLPView first, second
    cdef Lookup rows_of_words, source_bigrams, target_bigrams
    cdef const StemInputs* stems[2]
    cdef const float* vectors
    cdef int cell_width, word_width
    cdef RowView extra_cells
    cdef const float* extra

    # Of the current pair.
    cdef vector[Cell] cells
    cdef vector[float] log_odds
    cdef size_t cursor                      # the cell that of_link expects next
    cdef BySide[vector[float]] words        # a row of inputs for each position, and for both ends
    cdef BySide[vector[int32_t]] best       # each word's likeliest partner
    cdef BySide[vector[float]] word_sums    # what the window round each word adds to the units
    cdef vector[float] cell_inputs, sums
    cdef SecondScratch scratch

    def __init__(self, tables, Posteriors posteriors not None, extra):
        super().__init__(["scorer"])
        cdef const float[:, ::1] table
        cdef int side
        network = tables.network
        self.owners, self.posteriors = (tables, extra), posteriors
        self.rows_of_words = tables.rows_of_words
        self.first = view_mlp(network.first)
        if network.second is not None:
            self.second = view_mlp(network.second)
        self.source_bigrams, self.target_bigrams = tables.bigrams
        for side in range(2):
            table = tables.stems[side]
            self.stems[side] = <const StemInputs*>&table[0, 0]
        self.cell_width = CELL_INPUTS + network.extra
        self.word_width = WORD_INPUTS + network.vectors.shape[1]
        if network.vectors.size:
            table = network.vectors
            self.vectors = &table[0, 0]
        if extra is not None:
            self.extra_cells, table = view_rows(extra[0]), extra[1]
            self.extra = &table[0, 0] if table.shape[0] else NULL

    def inputs(self, Candidates candidates not None):
        """For learning, all pairs' cells as RaggedArray, and a row of inputs for each. Then a row
        of inputs for each word and sentence end, and for each cell and side its word's row
        there."""
        cdef vector[int64_t] offsets = [0]
        cdef vector[int32_t] positions, word_rows
        cdef vector[float] cell_inputs, words
        cdef Py_ssize_t pair
        cdef size_t first[2]
        cdef size_t index
        cdef int side, column
        with nogil:
            for pair in range(self.posteriors.size):
                candidates.select(pair)
                for side in range(2 if self.cells.size() else 0):
                    first[side] = words.size() // self.word_width
                    words.insert(
                        words.end(), self.words[side].begin(),
                        self.words[side].end() - ROWS_AT_ONCE * self.word_width,
                    )
                for index in range(self.cells.size()):
                    if index % CELLS_AT_ONCE == 0:
                        self.describe(pair, index)
                    for column in range(self.cell_width):
                        cell_inputs.push_back(
                            self.cell_inputs[column * CELLS_AT_ONCE + index % CELLS_AT_ONCE]
                        )
                    for side in range(2):
                        positions.push_back(position_in(self.cells[index], side) - 1)
                        word_rows.push_back(first[side] + position_in(self.cells[index], side))
                offsets.push_back(positions.size())
        return (
            to_rows(offsets, positions),
            to_array(cell_inputs.data(), cell_inputs.size(), "f4").reshape(-1, self.cell_width),
            to_array(words.data(), words.size(), "f4").reshape(-1, self.word_width),
            to_array(word_rows.data(), word_rows.size(), "i4").reshape(-1, 2),
        )

    cdef int select(self, Py_ssize_t pair, vector[Cell]& proposed) except -1 nogil:
        cdef const int32_t* links
        cdef int index
        self.cursor = 0
        if self.cell_width == CELL_INPUTS:
            self.cells = proposed
        else:
            self.cells.clear()
            links = row_at(self.extra_cells, pair)
            for index in range(length_at(self.extra_cells, pair) // 2):
                self.cells.push_back(Cell(links[2 * index] + 1, links[2 * index + 1] + 1))
            proposed.insert(proposed.end(), self.cells.begin(), self.cells.end())
        if self.cells.empty():
            return 0
        expect_words(self.posteriors, SOURCE, self.stems[0], self.source_bigrams)
        expect_words(self.posteriors, TARGET, self.stems[1], self.target_bigrams)
        self.describe_words(SOURCE, self.source_bigrams)
        self.describe_words(TARGET, self.target_bigrams)
        self.score_cells(pair)
        if self.second.units:
            score_again(&self.second, self.cells, self.log_odds.data(), &self.scratch)
        return 0

    cdef int recall(self, Py_ssize_t pair, vector[Cell]& proposed) except -1 nogil:
        return 0

    cdef int weigh_links(self, const Cell* cells, size_t size, float* gains) except -1 nogil:
        cdef const float* log_odds = self.log_odds.data()
        cdef float weight = self.weights[0]
        cdef size_t index
        if size != self.cells.size():  # A hint or another group has proposed more.
            return FeatureGroup.weigh_links(self, cells, size, gains)
        for index in range(size):
            gains[index] += weight * log_odds[index]
        return 0

    cdef int of_link(self, Cell cell) except -1 nogil:
        """It is quickest when asked in the order of the cells."""
        if self.cursor and not precedes(self.cells[self.cursor - 1], cell):
            self.cursor = 0
        while self.cursor < self.cells.size() and precedes(self.cells[self.cursor], cell):
            self.cursor += 1
        if self.cursor == self.cells.size() or precedes(cell, self.cells[self.cursor]):
            emit(self, 0, UNSCORED)
        else:
            emit(self, 0, self.log_odds[self.cursor])
        return 0

    cdef int describe_words(self, int side, Lookup bigrams) except -1 nogil:
        cdef int position, row, length = self.posteriors.sides[side].length
        cdef int vector_width = self.word_width - WORD_INPUTS
        cdef float own, other, mean
        cdef WordInputs* h
        cdef Cell cell
        self.words[side].assign((length + 2 + ROWS_AT_ONCE) * self.word_width, 0)
        self.best[side].assign(length + 1, 0)
        cdef float* words = self.words[side].data()
        cdef int32_t* best = self.best[side].data()
        (<WordInputs*>words).is_punctuation = 1
        (<WordInputs*>(words + (length + 1) * self.word_width)).is_punctuation = 1
        for position in range(1, length + 1):
            h = <WordInputs*>(words + position * self.word_width)
            h.free = 1
            describe_word(self.posteriors, side, position, self.stems[side], bigrams, h)
            if self.vectors != NULL:
                row = <int>self.rows_of_words.get(
                    self.posteriors.sides[side].words[position].identity + <uint64_t>side, -1
                )
                if row >= 0:
                    memcpy(h + 1, self.vectors + row * vector_width, vector_width * sizeof(float))
        for cell in self.cells:
            position = position_in(cell, side)
            h = <WordInputs*>(words + position * self.word_width)
            own = posterior(self.posteriors, side, cell.source, cell.target)
            other = posterior(self.posteriors, 1 - side, cell.source, cell.target)
            h.free, h.linked, h.claims = h.free - own * other, h.linked + own, h.claims + other
            mean = (own + other) * <float>0.5
            best[position] += (mean > h.top) * (position_in(cell, 1 - side) - best[position])
            h.top = max(h.top, mean)
        return 0

    cdef int describe(self, Py_ssize_t pair, size_t start) except -1 nogil:
        """Fill `cell_inputs` for the next cells from `start` on. Returns how many those are."""
        cdef int size = min(<int>CELLS_AT_ONCE, <int>(self.cells.size() - start))
        cdef int index, column, more = self.cell_width - CELL_INPUTS
        self.cell_inputs.resize(CELLS_AT_ONCE * self.cell_width)
        describe_cells(
            self.posteriors, &self.cells[start], size, self.best[SOURCE].data(),
            self.best[TARGET].data(), <CellInputs*>self.cell_inputs.data(),
        )
        for column in range(more):
            for index in range(size):
                self.cell_inputs[(CELL_INPUTS + column) * CELLS_AT_ONCE + index] = self.extra[
                    (self.extra_cells.offsets[pair] // 2 + start + index) * more + column
                ]
        return size

    cdef int score_cells(self, Py_ssize_t pair) except -1 nogil:
        """A word's inputs are weighed once, and not once for each of its cells."""
        cdef int side, length, index, size, start = 0, units = self.first.units
        cdef int window = WINDOW * self.word_width
        cdef Cell cell
        for side in range(2):
            length = self.posteriors.sides[side].length
            if self.word_sums[side].size() < <size_t>(length + ROWS_AT_ONCE) * units:
                self.word_sums[side].resize((length + ROWS_AT_ONCE) * units)
            multiply(
                self.words[side].data(), self.word_width, length,
                self.first.weights + (self.cell_width + side * window) * units, window, units,
                self.word_sums[side].data(),
            )
        self.sums.resize(CELLS_AT_ONCE * units)
        self.log_odds.resize(self.cells.size())
        while start < <int>self.cells.size():
            size = self.describe(pair, start)
            multiply(
                self.cell_inputs.data(), 1, size,
                self.first.weights, self.cell_width, units, self.sums.data(), CELLS_AT_ONCE,
            )
            for index in range(size):
                cell = self.cells[start + index]
                self.log_odds[start + index] = finish(
                    &self.first,
                    &self.sums[index * units],
                    &self.word_sums[SOURCE][(cell.source - 1) * units],
                    &self.word_sums[TARGET][(cell.target - 1) * units],
                )
            start += size
        return 0
