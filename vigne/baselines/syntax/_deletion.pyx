"""The features of link deletion (Fossum, Knight and Abney 2008). docs/syntax.md defines each."""

cimport cython
from libc.stdint cimport int32_t
from libcpp.vector cimport vector

from vigne.decode._groups cimport FeatureGroup, Links, emit, forbid, get_partners, precedes
from vigne.runtime._lookup cimport Lookup
from vigne.runtime._ragged cimport length_at, row_at, view_rows
from vigne.runtime._types cimport SOURCE, TARGET, Cell, pair_key, position_in
from vigne.baselines.syntax._frontier cimport cut, set_tree

from vigne.features import DELETION

# In the order of DELETION.
cdef enum:
    RULE_COUNT
    LARGEST_RULE
    UNLINKED_WORDS
    LIKELIEST_LINKS
    DELETED_LINKS
    DELETION_MOVES
    DETACHED_LINKS  # and the next two: by the number of neighbours


@cython.final
cdef class Deletion(FeatureGroup):
    """It proposes the links of `union` and forbids all others. Those and `protected`, a part of
    them, are rows of sorted links. `counts` are by the ids in `sentences`; `trees` are a
    Batch's.
    """

    def __init__(self, union, protected, sentences, trees, Lookup counts not None):
        super().__init__(DELETION, True)
        self.owners, self.counts = (union, protected, sentences, trees), counts
        self.union_rows, self.protected_rows = view_rows(union), view_rows(protected)
        self.has_trees = bool(trees)
        for side in range(2):
            self.sentences[side] = view_rows(sentences[side])
            if trees:
                self.trees[side] = view_rows(trees[side])

    cdef int select(self, Py_ssize_t pair, vector[Cell]& proposed) except -1 nogil:
        cdef const int32_t* row = row_at(self.union_rows, pair)
        cdef int index, side, other
        cdef Initial link
        self.initial.clear()
        link.next[SOURCE] = link.next[TARGET] = NO_LINK
        link.likeliest = link.is_protected = 0
        for index in range(length_at(self.union_rows, pair) // 2):
            link.cell = Cell(row[2 * index] + 1, row[2 * index + 1] + 1)
            for side in range(2):
                other = self.find(Cell(link.cell.source - side, link.cell.target - (1 - side)))
                link.previous[side] = other
                if other != NO_LINK:
                    self.initial[other].next[side] = index
            self.initial.push_back(link)
            proposed.push_back(link.cell)
        row = row_at(self.protected_rows, pair)
        for index in range(0, length_at(self.protected_rows, pair), 2):
            self.initial[self.find(Cell(row[index] + 1, row[index + 1] + 1))].is_protected = True
        self.tree.size = 0
        for side in range(2 * self.has_trees):  # the target's tree, where both have one
            if length_at(self.trees[side], pair):
                row = row_at(self.trees[side], pair)
                set_tree(&self.tree, row, length_at(self.trees[side], pair), side)
        return self.rank(pair)

    cdef int find(self, Cell cell) noexcept nogil:
        cdef int low = 0, high = self.initial.size(), middle
        while low < high:
            middle = (low + high) // 2
            if precedes(self.initial[middle].cell, cell):
                low = middle + 1
            else:
                high = middle
        if low == <int>self.initial.size() or precedes(cell, self.initial[low].cell):
            return NO_LINK
        return low

    cdef int rank(self, Py_ssize_t pair) except -1 nogil:
        """Among one word's links, p(partner | word) is highest where the count is."""
        cdef vector[float] counts, highest
        cdef int index, side, word
        cdef Initial link
        for link in self.initial:
            counts.push_back(self.counts.get(pair_key(
                row_at(self.sentences[SOURCE], pair)[link.cell.source - 1],
                row_at(self.sentences[TARGET], pair)[link.cell.target - 1],
            ), 0))
        for side in range(2):
            highest.assign(length_at(self.sentences[side], pair) + 1, 0)
            for index in range(<int>counts.size()):
                word = position_in(self.initial[index].cell, side)
                highest[word] = max(highest[word], counts[index])
            for index in range(<int>counts.size()):
                word = position_in(self.initial[index].cell, side)
                self.initial[index].likeliest += 0 < counts[index] == highest[word]
        return 0

    cdef int of_link(self, Cell cell) except -1 nogil:
        cdef int link = self.find(cell)
        if link == NO_LINK:
            forbid(self)
        else:
            emit(self, LIKELIEST_LINKS, self.initial[link].likeliest)
        return 0

    cdef int of_alignment(self, const Links* links) except -1 nogil:
        cdef const Cell* cells = links.cells.const_data()
        cdef size_t index, at = 0, size = links.cells.size()
        cdef int side, deleted = 0, unlinked = 0
        self.is_deleted.resize(self.initial.size())
        for index in range(self.initial.size()):
            while at < size and precedes(cells[at], self.initial[index].cell):
                at += 1
            self.is_deleted[index] = at == size or precedes(self.initial[index].cell, cells[at])
            deleted += self.is_deleted[index]
        emit(self, DELETED_LINKS, deleted)
        emit(self, DELETION_MOVES, min(self.moves(SOURCE), self.moves(TARGET)))
        self.of_groups(links)
        for side in range(2):
            for index in range(1, links.partners[side].size()):
                unlinked += get_partners(links, side, index).count == 0
        emit(self, UNLINKED_WORDS, unlinked)
        if self.tree.size:
            cut(&self.tree, links)
            emit(self, RULE_COUNT, self.tree.rules)
            emit(self, LARGEST_RULE, self.tree.largest)
        return 0

    cdef void of_groups(self, const Links* links) noexcept nogil:
        """The links of words that have several, by how many of those are next to them."""
        cdef int index, side, other, neighbours
        cdef int[3] counts = [0, 0, 0]
        cdef const Initial* link
        for index in range(<int>self.initial.size()):
            link = &self.initial[index]
            for side in range(0 if self.is_deleted[index] else 2):
                if get_partners(links, side, position_in(link.cell, side)).count > 1:
                    other = link.previous[side]
                    neighbours = other != NO_LINK and not self.is_deleted[other]
                    other = link.next[side]
                    counts[neighbours + (other != NO_LINK and not self.is_deleted[other])] += 1
        for neighbours in range(3):
            emit(self, DETACHED_LINKS + neighbours, counts[neighbours])

    cdef int moves(self, int side) noexcept nogil:
        """How many moves delete what is deleted, if the branches of the words of `side` go first.

        Counting the moves that a search made would give one alignment several scores.
        """
        cdef int index, other, moves = 0
        for index in range(<int>self.initial.size()):
            if not self.is_deleted[index]:
                continue
            if self.is_in_run(index, side):
                moves += not self.is_gone(self.initial[index].previous[side])
            else:
                other = self.initial[index].previous[1 - side]
                moves += not self.is_gone(other) or self.is_in_run(other, side)
        return moves

    cdef bint is_gone(self, int link) noexcept nogil:
        return link != NO_LINK and self.is_deleted[link]

    cdef bint is_in_run(self, int link, int side) noexcept nogil:
        cdef const Initial* one = &self.initial[link]
        return self.is_gone(one.previous[side]) or self.is_gone(one.next[side])
