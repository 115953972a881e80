"""The search of Ma (2009): fix the anchors, link each other word once, and join the directions."""

cimport cython
from libc.math cimport INFINITY, log
from libcpp.vector cimport vector

from vigne._core cimport Search
from vigne._gain cimport LinkGains, State
from vigne.runtime._types cimport SOURCE, TARGET, Cell, position_in
from vigne.baselines.generative._tables cimport FAR, REACH, offset_total, offset_weight
from vigne.baselines.syntax._dependencies cimport Anchors

cdef double EMPTY = 0.6  # p0


@cython.final
cdef class AnchoredSearch(Search):
    """Each direction finds the path with the highest sum over its unanchored words of

        (1 - order) * gain of the word's link + order * log p(its jump)

    An unlinked word gains 0. With `order` 0, that is each word's best link if it gains at all.
    `jumps` are by generated side, and join(forward, reverse) is about lists of flat links.
    """

    cdef Anchors anchors
    cdef const float[:, ::1] jumps
    cdef double order
    cdef object join
    cdef State empty
    cdef vector[double] values, leaving     # by position
    cdef vector[int] origins, candidates    # by word and position

    def __init__(self, LinkGains link_gains, Anchors anchors not None, jumps, double order, join):
        super().__init__(link_gains, 1, 0)
        self.anchors, self.jumps, self.order, self.join = anchors, jumps, order, join

    cdef int search(self, Py_ssize_t pair, size_t wanted) except -1 nogil:
        cdef vector[int] forward, reverse, joined
        cdef int index, width
        self.link_gains.begin(pair)
        self.link_gains.restart(&self.empty)
        self.best_path(TARGET, forward)
        self.best_path(SOURCE, reverse)
        with gil:
            joined = self.join(forward, reverse)
        self.alignments.assign(1, vector[int]())
        self.scores.assign(1, 0)
        width = self.link_gains.posteriors.sides[TARGET].length + 1
        for index in range(0, <int>joined.size(), 2):
            self.alignments[0].push_back(self.candidates[joined[index] * width + joined[index + 1]])
            self.scores[0] += self.empty.gains[self.alignments[0].back()]
        return 0

    cdef int weigh_candidates(self, vector[float]& gains) except -1 nogil:
        """The gains rank links rather than decide them, so the decision counts too."""
        cdef int link
        gains.assign(self.empty.gains.size(), -INFINITY)
        for link in range(<int>gains.size()):
            if not self.is_settled(self.link_gains.candidates.cells[link]):
                gains[link] = min(self.empty.gains[link], 0) - 1
        for link in self.alignments[0]:
            gains[link] = max(self.empty.gains[link], 0)
            gains[link] += self.is_settled(self.link_gains.candidates.cells[link])
        return 0

    cdef inline bint is_settled(self, Cell cell) noexcept nogil:
        return (
            self.anchors.partners[SOURCE][cell.source] > 0
            and self.anchors.partners[TARGET][cell.target] > 0
        )

    cdef int best_path(self, int side, vector[int]& links) except -1 nogil:
        """Append the links of the words of `side`, with positions from 1."""
        cdef int length = self.link_gains.posteriors.sides[side].length
        cdef int width = self.link_gains.posteriors.sides[1 - side].length + 1
        cdef int index, j, state
        cdef Cell cell
        self.candidates.assign((length + 1) * width, -1)
        for index in range(<int>self.link_gains.candidates.cells.size()):
            cell = self.link_gains.candidates.cells[index]
            self.candidates[position_in(cell, side) * width + position_in(cell, 1 - side)] = index
        self.origins.assign(self.candidates.size(), -1)  # which is for an unlinked word
        self.values.assign(width, -INFINITY)
        self.values[0] = 0
        for j in range(1, length + 1 if width > 1 else 0):
            self.step(side, j, width)
        state = find_best(self.values)
        for j in range(length, 0, -1):
            if self.origins[j * width + state] >= 0:
                links.push_back(j if side == SOURCE else state)
                links.push_back(state if side == SOURCE else j)
                state = self.origins[j * width + state]
        return 0

    cdef int step(self, int side, int j, int width) except -1 nogil:
        """A state is the position of the last link."""
        cdef const float* jumps = &self.jumps[side, 0]
        cdef int i, origin, candidate, anchor = self.anchors.partners[side][j]
        cdef double gain, value
        cdef double near[FAR]
        if anchor:
            origin = self.origins[j * width + anchor] = find_best(self.values)
            value = self.values[origin]
            self.values.assign(width, -INFINITY)
            self.values[anchor] = value
            return 0
        self.leaving = self.values
        for i in range(width):
            self.leaving[i] += self.order * log((1 - EMPTY) / offset_total(jumps, i, width - 1))
            self.values[i] += self.order * log(EMPTY)
        for i in range(FAR):
            near[i] = self.order * log(offset_weight(jumps, i - REACH, width - 1))
        cdef int likeliest = find_best(self.leaving)
        cdef double far = self.leaving[likeliest] + self.order * log(jumps[FAR] / (width - 1))
        for i in range(1, width):
            candidate = self.candidates[j * width + i]
            if candidate < 0:
                continue
            gain = (1 - self.order) * self.empty.gains[candidate]
            if far + gain > self.values[i]:
                self.values[i], self.origins[j * width + i] = far + gain, likeliest
            for origin in range(max(i - REACH, 0), min(i + REACH + 1, width)):
                value = self.leaving[origin] + near[i - origin + REACH] + gain
                if value > self.values[i]:
                    self.values[i], self.origins[j * width + i] = value, origin
        return 0


cdef int find_best(vector[double]& values) noexcept nogil:
    cdef int index, best = 0
    for index in range(<int>values.size()):
        if values[index] > values[best]:
            best = index
    return best
