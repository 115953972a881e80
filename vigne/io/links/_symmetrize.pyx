"""Joining two directions' links by the heuristics of Och and Ney 2003 and Koehn et al. 2003."""

cimport cython
from libc.stdint cimport int32_t, int64_t
from libcpp.algorithm cimport lower_bound, sort
from libcpp.vector cimport vector

from vigne.runtime._arrays cimport to_rows

cdef enum:
    FIRST = 1
    SECOND = 2
    TAKEN = 4
    FLAGS = 8       # a link is (row * SPAN + column) * FLAGS + its flags
    SPAN = 1 << 24

cdef int64_t AROUND[8]
AROUND[:] = [-SPAN, -1, SPAN, 1, -SPAN - 1, -SPAN + 1, SPAN - 1, SPAN + 1]


@cython.final
cdef class Union:
    """One pair's links from both directions, in order."""

    cdef vector[int64_t] links
    cdef vector[char] linked_rows, linked_columns

    cdef int fill(
        self, const int32_t* first, size_t first_size, const int32_t* second, size_t second_size
    ) except -1 nogil:
        cdef size_t index, kept = 0
        cdef int64_t widest = 0
        self.links.clear()
        for index in range(0, first_size, 2):
            self.links.push_back((<int64_t>first[index] * SPAN + first[index + 1]) * FLAGS + FIRST)
        for index in range(0, second_size, 2):
            self.links.push_back(
                (<int64_t>second[index] * SPAN + second[index + 1]) * FLAGS + SECOND
            )
        sort(self.links.begin(), self.links.end())
        for index in range(self.links.size()):
            if kept and self.links[kept - 1] // FLAGS == self.links[index] // FLAGS:
                self.links[kept - 1] |= self.links[index]
            else:
                self.links[kept] = self.links[index]
                widest = max(widest, self.row(kept), self.column(kept))
                kept += 1
        self.links.resize(kept)
        self.linked_rows.assign(widest + 1, 0)
        self.linked_columns.assign(widest + 1, 0)
        return 0

    cdef inline int32_t row(self, size_t link) noexcept nogil:
        return self.links[link] // FLAGS // SPAN

    cdef inline int32_t column(self, size_t link) noexcept nogil:
        return self.links[link] // FLAGS % SPAN

    cdef inline int unlinked_words(self, size_t link) noexcept nogil:
        return 2 - self.linked_rows[self.row(link)] - self.linked_columns[self.column(link)]

    cdef inline void take(self, size_t link) noexcept nogil:
        self.links[link] |= TAKEN
        self.linked_rows[self.row(link)] = self.linked_columns[self.column(link)] = 1

    cdef Py_ssize_t neighbour(self, size_t link, int way) noexcept nogil:
        """The index of the link next to `link`, or -1."""
        cdef int64_t cell = self.links[link] // FLAGS + AROUND[way]
        cdef size_t found = lower_bound(
            self.links.begin(), self.links.end(), cell * FLAGS
        ) - self.links.begin()
        return found if found < self.links.size() and self.links[found] // FLAGS == cell else -1

    cdef void sweep(self, int flags, int unlinked) noexcept nogil:
        """Take the links that have all `flags`, and so many unlinked words at their turn."""
        cdef size_t link
        for link in range(self.links.size()):
            if self.links[link] & flags == flags and self.unlinked_words(link) >= unlinked:
                self.take(link)

    cdef bint grow(self, int ways, bint outward) noexcept nogil:
        """One round of taking neighbours of taken links that have an unlinked word.

        atools asks each other link whether it has a taken neighbour. Moses goes `outward`, from
        each taken link to its neighbours. Only the first `ways` of AROUND count. Returns whether
        any was taken.
        """
        cdef bint grown = False
        cdef Py_ssize_t link, other, taken, new
        cdef int way
        for link in range(<Py_ssize_t>self.links.size()):
            for way in range(ways):
                if not (self.links[link] & TAKEN if outward else self.unlinked_words(link)):
                    break
                other = self.neighbour(link, way)
                taken, new = (link, other) if outward else (other, link)
                if other >= 0 and self.links[taken] & TAKEN and self.unlinked_words(new):
                    self.take(new)
                    grown = True
        return grown


def join_links(first, second, bint whole_union, int grow, bint outward, int final):
    """Join RaggedArray of links, which are equally many and have positions below 2^24.

    Starts from the intersection or the `whole_union`, and may `grow` to 4 neighbours of a link,
    or to all 8. Unless `final` is 0, it then takes the links of `first` and of `second` that have
    so many unlinked words.
    """
    cdef const int64_t[::1] first_offsets = first.offsets, second_offsets = second.offsets
    cdef const int32_t[::1] first_view = first.values, second_view = second.values
    cdef const int32_t* first_values = &first_view[0] if first_view.shape[0] else NULL
    cdef const int32_t* second_values = &second_view[0] if second_view.shape[0] else NULL
    cdef Union both = Union()
    cdef vector[int64_t] offsets = [0]
    cdef vector[int32_t] positions
    cdef Py_ssize_t pair
    cdef size_t link
    with nogil:
        for pair in range(first_offsets.shape[0] - 1):
            both.fill(
                first_values + first_offsets[pair], first_offsets[pair + 1] - first_offsets[pair],
                second_values + second_offsets[pair],
                second_offsets[pair + 1] - second_offsets[pair],
            )
            both.sweep(0 if whole_union else FIRST | SECOND, 0)
            while grow and both.grow(grow, outward):
                pass
            if final:
                both.sweep(FIRST, final)
                both.sweep(SECOND, final)
            for link in range(both.links.size()):
                if both.links[link] & TAKEN:
                    positions.push_back(both.row(link))
                    positions.push_back(both.column(link))
            offsets.push_back(positions.size())
    return to_rows(offsets, positions)
