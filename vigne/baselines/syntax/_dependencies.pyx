"""Features of a link from its words' dependencies, and from the anchors near it (Ma 2009)."""

from libc.math cimport sqrtf
from libc.stdint cimport int32_t, uint64_t
from libc.stdlib cimport abs
from libcpp.vector cimport vector

from vigne.decode._groups cimport FeatureGroup, emit
from vigne.em._posteriors cimport Posteriors, posterior
from vigne.runtime._lookup cimport Lookup
from vigne.runtime._ragged cimport RowView, length_at, row_at, view_rows
from vigne.runtime._types cimport SOURCE, TARGET, BySide, Cell, position_in

cdef enum:  # in the order of vigne.features.DEPENDENCIES
    HEADS, DEPENDENTS, HEADS_ALIKE, DEPENDENTS_ALIKE, SAME_LABEL, SAME_TAG, ON_HEAD

cdef enum:  # in the order of vigne.features.LABELLED
    TAGS = 0
    HEAD_LABEL = 1
    DEPENDENT_LABEL = 3


cdef inline uint64_t labelled_key(int kind, uint64_t first, uint64_t second) noexcept nogil:
    return first << 32 | (second if kind == TAGS else kind | <uint64_t>1 << 31)


def make_key(kind, first, second=0):
    """Of the feature of the `kind`-th prefix of LABELLED and one or two symbols."""
    return labelled_key(kind, first, second)


cdef struct Arc:
    int32_t head
    int32_t label
    int32_t tag


cdef class Anchors(FeatureGroup):
    """`links` are rows of one-to-one links, which are taken to be right."""

    def __init__(self, names, links, Posteriors posteriors not None):
        super().__init__(names)
        self.owner, self.links, self.posteriors = links, view_rows(links), posteriors

    cdef int select(self, Py_ssize_t pair, vector[Cell]& proposed) except -1 nogil:
        cdef const int32_t* links = row_at(self.links, pair)
        cdef int side, index, position, length
        for side in range(2):
            length = self.posteriors.sides[side].length
            self.partners[side].assign(length + 2, 0)
            self.partners[side][length + 1] = self.posteriors.sides[1 - side].length + 1
            for index in range(0, length_at(self.links, pair), 2):
                self.partners[side][links[index + side] + 1] = links[index + 1 - side] + 1
            self.before[side].assign(length + 2, 0)
            self.after[side].assign(length + 2, length + 1)
            for position in range(1, length + 1):
                index = length + 1 - position
                self.before[side][position + 1] = (
                    position if self.partners[side][position] else self.before[side][position]
                )
                self.after[side][index - 1] = (
                    index if self.partners[side][index] else self.after[side][index]
                )
        for index in range(0, length_at(self.links, pair), 2):
            proposed.push_back(Cell(links[index] + 1, links[index + 1] + 1))
        return 0

    cdef int of_link(self, Cell cell) except -1 nogil:
        """For each word: whether it is anchored, and else how far its partner is from where the
        nearer of the anchors to its left and right would put it, in four bins."""
        cdef int side, position, shift, left, right, distance
        for side in range(2):
            position = position_in(cell, side)
            if self.partners[side][position]:
                emit(self, side, 1)
                continue
            shift = position_in(cell, 1 - side) - position
            left, right = self.before[side][position], self.after[side][position]
            distance = min(
                abs(shift - self.partners[side][left] + left),
                abs(shift - self.partners[side][right] + right),
            )
            emit(self, 2 + min((distance + 1) // 2, 3), 1)
        return 0


cdef class Dependencies(FeatureGroup):
    """`arcs` are a Batch's. Without `anchors`, a cell is one as far as the posteriors agree.
    `labelled` gives the index in `names` for a `make_key`."""

    cdef object owner
    cdef RowView rows[2]
    cdef const Arc* arcs[2]                     # by position from 1; NULL without a parse
    cdef BySide[vector[int]] first_child, next_sibling
    cdef Posteriors posteriors
    cdef Anchors anchors
    cdef Lookup labelled

    def __init__(self, names, arcs, Lookup labelled, Posteriors posteriors, Anchors anchors):
        super().__init__(names)
        self.owner, self.labelled = arcs, labelled
        self.posteriors, self.anchors = posteriors, anchors
        self.rows[SOURCE], self.rows[TARGET] = view_rows(arcs[SOURCE]), view_rows(arcs[TARGET])

    cdef int select(self, Py_ssize_t pair, vector[Cell]& proposed) except -1 nogil:
        cdef int side, position, length
        for side in range(2):
            length = length_at(self.rows[side], pair) // 3
            self.arcs[side] = <const Arc*>row_at(self.rows[side], pair) - 1 if length else NULL
            self.first_child[side].assign(self.posteriors.sides[side].length + 1, 0)
            self.next_sibling[side].resize(length + 1)
            for position in range(1, length + 1):
                self.next_sibling[side][position] = (
                    self.first_child[side][self.arcs[side][position].head]
                )
                self.first_child[side][self.arcs[side][position].head] = position
        return 0

    cdef inline float anchored(self, int i, int j) noexcept nogil:
        if not i or not j:
            return 0
        if self.anchors is not None:
            return self.anchors.partners[SOURCE][i] == j
        if not self.posteriors.views:
            return 0
        return sqrtf(
            posterior(self.posteriors, SOURCE, i, j) * posterior(self.posteriors, TARGET, i, j)
        )

    cdef inline void emit_labelled(self, int kind, int32_t first, int32_t second) noexcept nogil:
        cdef int name = <int>self.labelled.get(labelled_key(kind, first, second), -1)
        if name >= 0:
            emit(self, name, 1)

    cdef int of_link(self, Cell cell) except -1 nogil:
        cdef int side
        for side in range(2):
            if self.arcs[side]:
                self.of_word(cell, side)
        if not self.arcs[SOURCE] or not self.arcs[TARGET]:
            return 0
        cdef Arc f = self.arcs[SOURCE][cell.source], e = self.arcs[TARGET][cell.target]
        cdef float linked = 1 if f.head == e.head == 0 else self.anchored(f.head, e.head)
        cdef float best = 0, best_alike = 0
        emit(self, HEADS, linked)
        emit(self, HEADS_ALIKE, linked * (f.label == e.label))
        emit(self, SAME_LABEL, f.label == e.label)
        emit(self, SAME_TAG, f.tag == e.tag)
        self.emit_labelled(TAGS, f.tag, e.tag)
        cdef int j, i = self.first_child[SOURCE][cell.source]
        while i:
            j = self.first_child[TARGET][cell.target]
            while j:
                linked = self.anchored(i, j)
                best = max(best, linked)
                if self.arcs[SOURCE][i].label == self.arcs[TARGET][j].label:
                    best_alike = max(best_alike, linked)
                j = self.next_sibling[TARGET][j]
            i = self.next_sibling[SOURCE][i]
        emit(self, DEPENDENTS, best)
        emit(self, DEPENDENTS_ALIKE, best_alike)
        return 0

    cdef void of_word(self, Cell cell, int side) noexcept nogil:
        """The features that need only one side's parse."""
        cdef const Arc* arcs = self.arcs[side]
        cdef Arc own = arcs[position_in(cell, side)]
        cdef int child = self.first_child[side][position_in(cell, side)]
        emit(self, ON_HEAD + side, (
            self.anchored(own.head, cell.target) if side == SOURCE
            else self.anchored(cell.source, own.head)
        ))
        if self.anchors is None:
            return
        if self.anchors.partners[side][own.head]:
            self.emit_labelled(HEAD_LABEL + side, own.label, 0)
        while child:
            if self.anchors.partners[side][child]:
                self.emit_labelled(DEPENDENT_LABEL + side, arcs[child].label, 0)
            child = self.next_sibling[side][child]
