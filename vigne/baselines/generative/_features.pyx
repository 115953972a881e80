"""One-direction models as features of the linear model (Liu, Liu and Lin 2010, appendix B)."""

from libc.math cimport log
from libcpp.vector cimport vector

from vigne.decode._groups cimport FeatureGroup, Links, emit, forbid, get_partners
from vigne.runtime._types cimport FERTILITIES, BySide, Cell, position_in
from vigne.baselines.generative._assignment cimport Assignment
from vigne.baselines.generative._tables cimport MODEL3, Pair

cdef double WORTH_TRYING = 1e-3  # the share of a word's best translation probability


cdef class LogProbability(FeatureGroup):
    """log P(generated words, alignment | given words). It allows each of those one link."""

    cdef Assignment assignment
    cdef vector[int] positions
    cdef int side

    def __init__(self, name, Pair pair not None):
        super().__init__([name], depends_on_links=True)
        self.assignment, self.side = Assignment(pair), pair.tables.side

    cdef int select(self, Py_ssize_t pair, vector[Cell]& proposed) except -1 nogil:
        self.assignment.pair.select(pair)
        self.assignment.prepare()
        return self.assignment.pair.propose(WORTH_TRYING, proposed)

    cdef int extend(self, const Links* links) except -1 nogil:
        cdef int j
        self.positions.resize(self.assignment.pair.length + 1)
        for j in range(<int>self.positions.size()):
            self.positions[j] = get_partners(links, self.side, j).first
        return self.assignment.assign(self.positions.data())

    cdef int of_alignment(self, const Links* links) except -1 nogil:
        self.extend(links)
        emit(self, 0, self.assignment.log_probability())
        if <int>links.cells.size() + self.assignment.cepts[0].size > self.assignment.pair.length:
            forbid(self)
        return 0

    cdef int gain(self, Cell cell) except -1 nogil:
        cdef int j = position_in(cell, self.side)
        if self.assignment.positions[j]:
            forbid(self)
        else:
            emit(self, 0, log(self.assignment.ratio(j, position_in(cell, 1 - self.side), 0)))
        return 0


cdef enum:
    TRANSLATION, FERTILITY


cdef class WordProbabilities(FeatureGroup):
    """The paper's products of translation and of fertility probabilities, from both directions."""

    cdef Pair forward, reverse
    cdef BySide[vector[double]] unlinked     # log t(word | empty word)
    cdef BySide[vector[double]] fertilities  # log n(links | word)

    def __init__(self, names, Pair forward not None, Pair reverse not None):
        super().__init__(names, depends_on_links=True)
        self.forward, self.reverse = forward, reverse

    cdef int select(self, Py_ssize_t pair, vector[Cell]& proposed) except -1 nogil:
        self.select_direction(self.forward, pair, proposed)
        return self.select_direction(self.reverse, pair, proposed)

    cdef int select_direction(
        self, Pair pair, Py_ssize_t index, vector[Cell]& proposed
    ) except -1 nogil:
        cdef int position, side = pair.tables.side
        pair.select(index)
        self.unlinked[side].resize(pair.length + 1)
        for position in range(1, pair.length + 1):
            self.unlinked[side][position] = log(pair.t(position)[0])
        self.fertilities[1 - side].assign((pair.size + 1) * FERTILITIES, 0)
        for position in range((pair.size + 1) * FERTILITIES if pair.tables.kind >= MODEL3 else 0):
            self.fertilities[1 - side][position] = log(pair.tables.fertility[
                pair.given[position // FERTILITIES] * FERTILITIES + position % FERTILITIES
            ])
        return pair.propose(100 * WORTH_TRYING, proposed)

    cdef int of_link(self, Cell cell) except -1 nogil:
        emit(self, TRANSLATION, log(
            self.forward.t(cell.target)[cell.source] * self.reverse.t(cell.source)[cell.target]
        ))
        return 0

    cdef inline void of_word(self, int side, int position, int links, int sign) noexcept nogil:
        emit(self, TRANSLATION, sign * self.unlinked[side][position] * (links == 0))
        emit(self, FERTILITY, sign * self.fertilities[side][
            position * FERTILITIES + min(links, FERTILITIES - 1)
        ])

    cdef int of_alignment(self, const Links* links) except -1 nogil:
        cdef int side, position
        for side in range(2):
            for position in range(1, <int>self.unlinked[side].size()):
                self.of_word(side, position, get_partners(links, side, position).count, 1)
        return 0

    cdef int gain(self, Cell cell) except -1 nogil:
        cdef int side, links
        for side in range(2):
            links = get_partners(self.extended, side, position_in(cell, side)).count
            self.of_word(side, position_in(cell, side), links + 1, 1)
            self.of_word(side, position_in(cell, side), links, -1)
        return 0
