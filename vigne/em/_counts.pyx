"""The E-step: expected counts over a batch, with the two directions in agreement.

A cell's count comes from the product of its two posteriors (Liang, Taskar and Klein 2006), and
what is left of a word goes to the empty word. So both directions share one count per pair of
stems. The product alone starves one-to-many links, so some of its square root is mixed in.
"""

import numpy as np

from cpython.object cimport PyObject
from libc.math cimport sqrtf
from libc.stdint cimport int32_t, int64_t, uint64_t
from libcpp.vector cimport vector

from vigne.runtime._counter cimport CountBuffer
from vigne.runtime._hashing cimport scatter
from vigne.runtime._ragged cimport RowView, view_rows
from vigne.em._posteriors cimport JUMP_COLUMNS, Posteriors, Share, Side, posterior
from vigne.runtime._types cimport (
    DIAGONAL_BUCKETS, FERTILITIES, JUMP_CLASSES, ONE, SOURCE, TARGET, BySide, Cell, Word, pair_key
)

cdef float LINKED = 0.25  # the count from which a cell is a link in the fertility tables


cdef class PairCounts:
    """What each pair of a batch added to the counts, cell by cell."""

    cdef vector[size_t] offsets
    cdef vector[Share] shares

    def __reduce__(self):
        size = self.shares.size() * sizeof(Share)
        return PairCounts, (), (self.offsets, (<char*>self.shares.data())[:size])

    def __setstate__(self, state):
        self.offsets, packed = state
        cdef const Share* first = <const Share*><const char*>packed
        self.shares.assign(first, first + len(packed) // sizeof(Share))


cdef class Expectation:
    """Counts the batch in `posteriors` as a `Step` of the schedule says.

    `own` is None, or the PairCounts of the last step on this batch, to be discounted. The sparse
    counts go to `counters`: one of fertilities per side, then one of translations per view.
    """

    cdef Posteriors posteriors
    cdef vector[Cell] cells
    cdef vector[Share] shares
    cdef BySide[vector[float]] linked
    cdef BySide[vector[int32_t]] fertility
    cdef vector[PyObject*] buffers
    cdef readonly PairCounts remembered
    cdef readonly object jumps
    cdef readonly object diagonal

    def __cinit__(self, Posteriors posteriors, step, PairCounts own, counters):
        buffers = [CountBuffer(counter) for counter in counters]
        for buffer in buffers:
            self.buffers.push_back(<PyObject*>buffer)
        cdef bint remember = step.remember
        cdef bint details = step.details
        cdef float softness = step.softness, least = step.least_count
        cdef Py_ssize_t pair
        cdef int side
        self.posteriors, self.remembered = posteriors, PairCounts()
        self.jumps = np.zeros((2, JUMP_CLASSES, JUMP_COLUMNS), np.float32)
        self.diagonal = np.zeros((2, DIAGONAL_BUCKETS), np.float32)
        cdef float[:, :, ::1] jumps = self.jumps
        cdef float[:, ::1] diagonal = self.diagonal
        posteriors.is_hmm, posteriors.discount = step.model == "hmm", step.discount
        posteriors.diagonal_counts = &diagonal[0, 0] if step.model != "hmm" else NULL
        for side in range(2):
            posteriors.jump_counts[side] = &jumps[side, 0, 0] if details else NULL
        try:
            with nogil:
                self.remembered.offsets.push_back(0)
                for pair in range(posteriors.size):
                    if posteriors.select(pair):
                        if own is None:
                            posteriors.infer(NULL, 0)
                        else:
                            posteriors.infer(
                                own.shares.data() + own.offsets[pair],
                                own.offsets[pair + 1] - own.offsets[pair],
                            )
                        self.agree(softness, least)
                        self.tally_translations()
                        if details:
                            self.tally_fertilities()
                        if remember:
                            self.remembered.shares.insert(
                                self.remembered.shares.end(), self.shares.begin(), self.shares.end()
                            )
                    self.remembered.offsets.push_back(self.remembered.shares.size())
                for side in range(2 + posteriors.views):
                    (<CountBuffer>self.buffers[side]).close()
        finally:
            posteriors.diagonal_counts = NULL
            posteriors.jump_counts[0] = posteriors.jump_counts[1] = NULL

    cdef int agree(self, float softness, float least) except -1 nogil:
        """Find the current pair's shares. Those under `least` are left out."""
        cdef Side* sides = self.posteriors.sides
        cdef Cell cell
        cdef float count
        cdef int side, position
        for side in range(2):
            self.linked[side].assign(sides[side].length + 1, 0)
            self.fertility[side].assign(sides[side].length + 1, 0)
        self.cells.clear()
        self.shares.clear()
        # The root r at which (1 - softness) r^2 + softness r is `least`.
        count = 2 * least / (softness + sqrtf(softness * softness + 4 * (1 - softness) * least))
        self.posteriors.find_cells(1, 0, count * count, self.cells)
        for cell in self.cells:
            count = posterior(self.posteriors, SOURCE, cell.source, cell.target)
            count *= posterior(self.posteriors, TARGET, cell.source, cell.target)
            count += softness * (sqrtf(count) - count)
            self.shares.push_back(Share(cell, count))
            self.linked[SOURCE][cell.source] += count
            self.linked[TARGET][cell.target] += count
            self.fertility[SOURCE][cell.source] += count >= LINKED
            self.fertility[TARGET][cell.target] += count >= LINKED
        for side in range(2):
            for position in range(1, sides[side].length + 1):
                count = 1 - self.linked[side][position]
                if count >= least:
                    cell = Cell(position, 0) if side == SOURCE else Cell(0, position)
                    self.shares.push_back(Share(cell, count))
        return 0

    cdef int tally_translations(self) except -1 nogil:
        cdef const Word* sources = self.posteriors.sides[SOURCE].words
        cdef const Word* targets = self.posteriors.sides[TARGET].words
        cdef Share share
        cdef int view
        for view in range(self.posteriors.views):
            for share in self.shares:
                (<CountBuffer>self.buffers[2 + view]).add(
                    pair_key(
                        sources[share.cell.source].stems[view],
                        targets[share.cell.target].stems[view],
                    ),
                    <int64_t>(share.count * <float>ONE),
                )
        return 0

    cdef int tally_fertilities(self) except -1 nogil:
        cdef Side* sides = self.posteriors.sides
        cdef int side, position, links
        for side in range(2):
            for position in range(1, sides[side].length + 1):
                links = min(self.fertility[side][position], FERTILITIES - 1)
                (<CountBuffer>self.buffers[side]).add(
                    pair_key(sides[side].words[position].stems[0], links), ONE
                )
        return 0


def draw_pairs(sentences, chances, uint64_t first_line):
    """Whether each pair is in a sample. Its chance is the highest of its words' `chances`, which
    are by side and id. The draw depends on the line alone."""
    cdef RowView rows
    cdef const float[::1] of_word
    cdef Py_ssize_t pair, token
    cdef float top
    found = np.zeros(sentences[SOURCE].size, np.bool_)
    cdef unsigned char[::1] is_drawn = found.view(np.uint8)
    for side, of_word in zip(sentences, chances):
        rows = view_rows(side)
        with nogil:
            for pair in range(rows.size):
                top = 0
                for token in range(rows.offsets[pair], rows.offsets[pair + 1]):
                    top = max(top, of_word[rows.values[token]])
                is_drawn[pair] |= (scatter(first_line + pair) >> 44) < top * (1 << 20)
    return found
