"""Finding and numbering runs of adjacent tokens.

An entry is a run's word ids, perhaps followed by its partner: a word of the other side, as ~id.
"""

import numpy

from libc.stdint cimport int32_t, int64_t, uint64_t
from libcpp.algorithm cimport sort, unique
from libcpp.vector cimport vector

from vigne.runtime._arrays cimport to_array, to_rows
from vigne.runtime._hashing cimport scatter
from vigne.runtime._ragged cimport RowView, length_at, row_at, view_rows


cdef struct Node:
    int32_t parent
    int32_t word
    int32_t entry  # -1 unless one ends here
    bint has_partners


cdef class Trie:
    """Numbers entries in the order in which it meets them. Any threads may search it at once."""

    cdef vector[Node] nodes
    cdef vector[int32_t] slots  # a hash table of nodes; 0, the root, marks a free slot
    cdef vector[int32_t] ends   # each entry's last node

    def __init__(self, entries=None):
        self.nodes.push_back(Node(-1, 0, -1, False))
        self.slots.resize(1024)
        if entries is not None:
            self.add(entries)

    def __reduce__(self):
        return Trie, (self.entries(numpy.arange(len(self), dtype="i8")),)

    def __len__(self):
        return self.ends.size()

    def add(self, entries):
        """The number of each row of `entries`."""
        cdef RowView rows = view_rows(entries)
        cdef vector[int32_t] numbers
        cdef Py_ssize_t row, index
        cdef int32_t node
        with nogil:
            for row in range(rows.size):
                node = 0
                for index in range(rows.offsets[row], rows.offsets[row + 1]):
                    node = self.extend(node, rows.values[index])
                if self.nodes[node].entry < 0:
                    self.nodes[node].entry = self.ends.size()
                    self.ends.push_back(node)
                numbers.push_back(self.nodes[node].entry)
        return to_array(numbers.data(), numbers.size(), "i4")

    def entries(self, const int64_t[::1] numbers):
        """Those entries as rows."""
        cdef vector[int64_t] offsets = [0]
        cdef vector[int32_t] words
        cdef Py_ssize_t index
        cdef int32_t node
        with nogil:
            for index in range(numbers.shape[0]):
                node = self.ends[numbers[index]]
                while node:
                    words.insert(words.begin() + offsets.back(), self.nodes[node].word)
                    node = self.nodes[node].parent
                offsets.push_back(words.size())
        return to_rows(offsets, words)

    def search(self, sentences, translations=None):
        """Where in sentences.values a run starts, and its entry, by start and then by length.

        An entry with a partner counts only where that is in the translation.
        """
        cdef RowView text = view_rows(sentences)
        cdef RowView others = text if translations is None else view_rows(translations)
        cdef vector[int64_t] starts
        cdef vector[int32_t] entries, partners
        cdef Py_ssize_t pair, start, index
        cdef int32_t node, partner, last
        with nogil:
            for pair in range(text.size):
                partners.assign(row_at(others, pair), row_at(others, pair + 1))
                sort(partners.begin(), partners.end())
                partners.erase(unique(partners.begin(), partners.end()), partners.end())
                for start in range(text.offsets[pair], text.offsets[pair + 1]):
                    node = 0
                    for index in range(start, text.offsets[pair + 1]):
                        node = self.slot(node, text.values[index])[0]
                        if not node:
                            break
                        if self.nodes[node].entry >= 0:
                            entries.push_back(self.nodes[node].entry)
                        if self.nodes[node].has_partners:
                            for partner in partners:
                                last = self.slot(node, ~partner)[0]
                                if last:
                                    entries.push_back(self.nodes[last].entry)
                    starts.resize(entries.size(), start)
        return (
            to_array(starts.data(), starts.size(), "i8"),
            to_array(entries.data(), entries.size(), "i4"),
        )

    cdef inline int32_t* slot(self, int32_t parent, int32_t word) noexcept nogil:
        """The slot that holds a node, or else the free one where it belongs."""
        cdef size_t mask = self.slots.size() - 1
        cdef size_t index = scatter((<uint64_t>parent << 32) + word) >> 32 & mask
        cdef Node* node
        while self.slots[index]:
            node = &self.nodes[self.slots[index]]
            if node.parent == parent and node.word == word:
                break
            index = (index + 1) & mask
        return &self.slots[index]

    cdef int32_t extend(self, int32_t parent, int32_t word) except -1 nogil:
        cdef int32_t* slot = self.slot(parent, word)
        cdef size_t node
        if slot[0]:
            return slot[0]
        slot[0] = self.nodes.size()
        self.nodes.push_back(Node(parent, word, -1, False))
        self.nodes[parent].has_partners |= word < 0
        if 2 * self.nodes.size() > self.slots.size():
            self.slots.assign(2 * self.slots.size(), 0)
            for node in range(1, self.nodes.size()):
                self.slot(self.nodes[node].parent, self.nodes[node].word)[0] = node
        return self.nodes.size() - 1


cdef struct Reach:
    int32_t first
    int32_t last
    int32_t links


def linked_runs(sentences, translations, links, int side, int longest):
    """For each word of a translation that is linked to just a run of 2 to `longest` tokens of
    `side`, the entry, and its pair's number. `links` are sorted and distinct."""
    cdef RowView text = view_rows(sentences)
    cdef RowView others = view_rows(translations), cells = view_rows(links)
    cdef vector[int64_t] offsets = [0], pairs
    cdef vector[int32_t] words
    cdef vector[Reach] reaches
    cdef Reach* reach
    cdef const int32_t* first
    cdef Py_ssize_t pair, index
    with nogil:
        for pair in range(text.size):
            reaches.assign(length_at(others, pair), Reach(0, 0, 0))
            for index in range(cells.offsets[pair], cells.offsets[pair + 1], 2):
                reach = &reaches[cells.values[index + 1 - side]]
                reach.last = cells.values[index + side]
                if not reach.links:
                    reach.first = reach.last
                reach.links += 1
            for index in range(length_at(others, pair)):
                reach = &reaches[index]
                if 2 <= reach.links <= longest and reach.last - reach.first < reach.links:
                    first = row_at(text, pair) + reach.first
                    words.insert(words.end(), first, first + reach.links)
                    words.push_back(~row_at(others, pair)[index])
                    offsets.push_back(words.size())
                    pairs.push_back(pair)
    return to_rows(offsets, words), to_array(pairs.data(), pairs.size(), "i8")
