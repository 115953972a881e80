"""Count the links between words, and put the counts in a lexicon's order."""

import numpy as np

from libc.math cimport rint
from libc.stdint cimport int32_t, int64_t, uint32_t, uint64_t
from libcpp.algorithm cimport sort
from libcpp.pair cimport pair
from libcpp.vector cimport vector

from vigne.runtime._arrays cimport to_array
from vigne.runtime._ragged cimport RowView, length_at, row_at, view_rows
from vigne.runtime._types cimport ONE, SOURCE, TARGET, BySide, pair_key


cdef cppclass Tallies:
    vector[uint64_t] keys
    vector[int64_t] counts


cdef inline int tally(Tallies* tallies, int source, int target, double count) except -1 nogil:
    cdef int64_t units = <int64_t>rint(count * <int>ONE)
    if units:
        tallies.keys.push_back(pair_key(source, target))
        tallies.counts.push_back(units)
    return 0


def count_links(sentences, matrices):
    """Return the keys and counts of a batch, as in WordCounts, but not yet added up.

    A link counts as much as it is likely, and so does a word's having no link.
    """
    cdef RowView sources = view_rows(sentences[SOURCE]), targets = view_rows(sentences[TARGET])
    cdef RowView cells = view_rows(matrices.cells)
    cdef const float[::1] probabilities = matrices.probabilities
    cdef BySide[vector[double]] unlinked
    cdef Tallies tallies
    cdef const int32_t* source_words
    cdef const int32_t* target_words
    cdef Py_ssize_t line, link
    cdef int source, target
    with nogil:
        for line in range(cells.size):
            source_words, target_words = row_at(sources, line), row_at(targets, line)
            unlinked[SOURCE].assign(length_at(sources, line), 1)
            unlinked[TARGET].assign(length_at(targets, line), 1)
            for link in range(cells.offsets[line] // 2, cells.offsets[line + 1] // 2):
                source, target = cells.values[2 * link], cells.values[2 * link + 1]
                tally(
                    &tallies, source_words[source] + 1, target_words[target] + 1,
                    probabilities[link],
                )
                unlinked[SOURCE][source] *= 1 - probabilities[link]
                unlinked[TARGET][target] *= 1 - probabilities[link]
            for source in range(length_at(sources, line)):
                tally(&tallies, source_words[source] + 1, 0, unlinked[SOURCE][source])
            for target in range(length_at(targets, line)):
                tally(&tallies, 0, target_words[target] + 1, unlinked[TARGET][target])
    return (
        to_array(tallies.keys.data(), tallies.keys.size(), "u8"),
        to_array(tallies.counts.data(), tallies.counts.size(), "i8"),
    )


def sum_by_word(const uint64_t[::1] keys, const int64_t[::1] counts, sizes):
    """Return each side's total count by word. `sizes` are the sides' numbers of ids."""
    totals = [np.zeros(size, np.int64) for size in sizes]
    cdef int64_t[::1] source_totals = totals[SOURCE], target_totals = totals[TARGET]
    cdef Py_ssize_t index
    with nogil:
        for index in range(keys.shape[0]):
            source_totals[keys[index] >> 32] += counts[index]
            target_totals[<uint32_t>keys[index]] += counts[index]
    return totals


def sort_entries(const uint64_t[::1] keys, const int64_t[::1] counts, source_order):
    """Return the entries' source ids, target ids and counts.

    The source words come in `source_order`, and each one's targets by falling count, then by id.
    """
    cdef Py_ssize_t index, rank, size = keys.shape[0]
    cdef const int32_t[::1] order = source_order.astype(np.int32)
    cdef vector[int64_t] cursors = vector[int64_t](order.shape[0])   # by source word
    cdef vector[pair[int64_t, int32_t]] entries                     # minus the count; the target
    cdef int64_t start = 0, end = 0
    columns = np.empty(size, np.int32), np.empty(size, np.int32), np.empty(size, np.int64)
    cdef int32_t[::1] sources = columns[0], targets = columns[1]
    cdef int64_t[::1] sorted_counts = columns[2]
    with nogil:
        entries.resize(size)
        for index in range(size):
            cursors[keys[index] >> 32] += 1
        for rank in range(order.shape[0]):
            cursors[order[rank]], end = end, end + cursors[order[rank]]
        for index in range(size):
            entries[cursors[keys[index] >> 32]].first = -counts[index]
            entries[cursors[keys[index] >> 32]].second = <uint32_t>keys[index]
            cursors[keys[index] >> 32] += 1
        for rank in range(order.shape[0]):
            end = cursors[order[rank]]
            sort(entries.begin() + start, entries.begin() + end)
            for index in range(start, end):
                sources[index], targets[index] = order[rank], entries[index].second
                sorted_counts[index] = -entries[index].first
            start = end
    return columns
