"""Greedy search that deletes links from a union (Fossum, Knight and Abney 2008)."""

cimport cython
from libcpp.vector cimport vector

from vigne._core cimport Search
from vigne._gain cimport LinkGains
from vigne.baselines.syntax._deletion cimport NO_LINK, Deletion


# Delete `length` links: `first`, and those that follow it among the links of its word on `side`.
cdef struct Move:
    int first
    int side
    int length


@cython.final
cdef class DeletionSearch(Search):
    """Takes the best move while that raises the score. A move deletes a link, or a branch: a
    word's unprotected links to a whole run of words. `nbest` lists what it weighed on its way.
    """

    cdef Deletion group
    cdef vector[int] candidates     # by initial link
    cdef vector[char] is_kept       # likewise
    cdef vector[int] trial
    cdef Move best
    cdef double best_score

    def __init__(self, LinkGains link_gains not None, Deletion group not None):
        super().__init__(link_gains, 1, 0)
        self.group = group

    cdef int search(self, Py_ssize_t pair, size_t wanted) except -1 nogil:
        cdef int link, side, length
        self.link_gains.begin(pair)
        self.candidates.clear()
        for link in range(<int>self.link_gains.candidates.cells.size()):
            if self.group.find(self.link_gains.candidates.cells[link]) != NO_LINK:
                self.candidates.push_back(link)
        self.is_kept.assign(self.candidates.size(), True)
        self.alignments.clear()
        self.scores.clear()
        self.best_score = self.weigh_kept(wanted)
        if self.alignments.empty():  # some other feature forbids the union
            self.alignments.push_back(self.trial)
            self.scores.push_back(self.best_score)
        while True:
            self.best.length = 0
            for link in range(<int>self.candidates.size()):
                if not self.may_delete(link):
                    continue
                self.consider(Move(link, 0, 1), wanted)
                for side in range(2):
                    length = self.branch_from(link, side)
                    if length > 1:
                        self.consider(Move(link, side, length), wanted)
            if not self.best.length:
                return 0
            self.mark(self.best, False)

    cdef inline bint may_delete(self, int link) noexcept nogil:
        return link != NO_LINK and self.is_kept[link] and not self.group.initial[link].is_protected

    cdef int branch_from(self, int link, int side) noexcept nogil:
        """The length of the branch that starts with `link`, or 0."""
        cdef int length = 0
        if self.may_delete(self.group.initial[link].previous[side]):
            return 0
        while self.may_delete(link):
            link, length = self.group.initial[link].next[side], length + 1
        return length

    cdef int consider(self, Move move, size_t wanted) except -1 nogil:
        self.mark(move, False)
        cdef double score = self.weigh_kept(wanted)
        self.mark(move, True)
        if score > self.best_score:
            self.best, self.best_score = move, score
        return 0

    cdef void mark(self, Move move, bint is_kept) noexcept nogil:
        cdef int link = move.first
        while move.length:
            self.is_kept[link] = is_kept
            link = self.group.initial[link].next[move.side]
            move.length -= 1

    cdef double weigh_kept(self, size_t wanted) except? -1 nogil:
        cdef size_t link
        self.trial.clear()
        for link in range(self.candidates.size()):
            if self.is_kept[link]:
                self.trial.push_back(self.candidates[link])
        cdef double score = self.link_gains.score(self.trial)
        self.offer_alignment(self.trial, score, wanted)
        self.work += self.candidates.size() + self.group.tree.size
        self.check_signals()
        return score
