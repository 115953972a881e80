"""The counts that the E-step takes from a pair's posteriors, with the two directions in agreement.

A cell's count comes from the product of its two posteriors (Liang, Taskar and Klein 2006), and
what is left of a word goes to the empty word. So both directions share one count per pair of
stems. The product alone starves one-to-many links, so some of its square root is mixed in.
"""

import numpy as np

cimport cython
from cpython.object cimport PyObject
from libc.math cimport sqrtf
from libc.stdint cimport int64_t, uint64_t

from vigne.runtime._counter cimport CountBuffer
from vigne.runtime._hashing cimport scatter
from vigne.runtime._ragged cimport RowView, view_rows
from vigne.em._posteriors cimport JUMP_COLUMNS, Posteriors, Share, Side, posterior
from vigne.runtime._types cimport (
    DIAGONAL_BUCKETS, FERTILITIES, JUMP_CLASSES, ONE, SOURCE, TARGET, Cell, Word, pair_key
)

cdef float LINKED = 0.25  # the count from which a cell is a link in the fertility tables


cdef class PairCounts:
    """What each pair of a batch added to the counts, cell by cell."""

    def __reduce__(self):
        size = self.shares.size() * sizeof(Share)
        return PairCounts, (), (self.offsets, (<char*>self.shares.data())[:size])

    def __setstate__(self, state):
        self.offsets, packed = state
        cdef const Share* first = <const Share*><const char*>packed
        self.shares.assign(first, first + len(packed) // sizeof(Share))


@cython.final
cdef class Expectation:
    """The expected counts of one batch, to which vigne._core.count_batch adds pair by pair.

    The sparse counts go to `counters`: one of fertilities per side, then one of translations per
    stem scheme. `jumps` and `diagonal` are None unless the `step` counts them, and `remembered` is
    empty unless it asks for that.
    """

    def __cinit__(self, Posteriors posteriors not None, step, counters):
        self.posteriors, self.softness, self.least = posteriors, step.softness, step.least_count
        self.counts_details, self.remembers = step.details, step.remember
        self.owned_buffers = [CountBuffer(counter) for counter in counters]
        for buffer in self.owned_buffers:
            self.buffers.push_back(<PyObject*>buffer)
        self.remembered = PairCounts()
        self.remembered.offsets.push_back(0)
        if step.details:
            self.jumps = np.zeros((2, JUMP_CLASSES, JUMP_COLUMNS), np.float32)
        if step.model != "hmm":
            self.diagonal = np.zeros((2, DIAGONAL_BUCKETS), np.float32)

    cdef int add_pair(self) except -1 nogil:
        """Count the pair whose posteriors have just been inferred."""
        self.agree(self.softness, self.least)
        self.tally_translations()
        if self.counts_details:
            self.tally_fertilities()
        if self.remembers:
            self.remembered.shares.insert(
                self.remembered.shares.end(), self.shares.begin(), self.shares.end()
            )
        return 0

    cdef int flush(self) except -1 nogil:
        """Hand the counts that still wait in the buffers to the counters."""
        cdef size_t index
        for index in range(self.buffers.size()):
            (<CountBuffer>self.buffers[index]).close()
        return 0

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
    """Tell whether each pair is in a sample. The draw depends on its line alone.

    Its chance is the highest of its words' `chances`, which are by side and id.
    """
    cdef RowView rows
    cdef const float[::1] of_word
    cdef Py_ssize_t pair, token
    cdef float top
    drawn = np.zeros(sentences[SOURCE].size, np.bool_)
    cdef unsigned char[::1] is_drawn = drawn.view(np.uint8)
    for side, of_word in zip(sentences, chances):
        rows = view_rows(side)
        with nogil:
            for pair in range(rows.size):
                top = 0
                for token in range(rows.offsets[pair], rows.offsets[pair + 1]):
                    top = max(top, of_word[rows.values[token]])
                is_drawn[pair] |= (scatter(first_line + pair) >> 44) < top * (1 << 20)
    return drawn
