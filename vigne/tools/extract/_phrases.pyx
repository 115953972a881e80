"""Phrase pairs from weighted alignment matrices (Liu, Xia, Xiao and Liu 2009).

    count = (1 - product of q inside the two spans) * product of q in their other cells

with q = 1 - p. The products are kept as sums of -log q, called masses here. With certain links
this is the usual extraction of consistent phrases.
"""

import numpy as np

cimport cython
from libc.float cimport FLT_MIN
from libc.math cimport exp, log
from libc.stdint cimport int32_t, int64_t, uint8_t, uint32_t
from libc.string cimport memcpy
from libcpp.vector cimport vector

from vigne.runtime._lookup cimport Lookup
from vigne.runtime._rows cimport RowView, length_at, row_at, view_of
from vigne.runtime._types cimport SOURCE, TARGET, BySide, pair_key

LONGEST_PHRASE = LONGEST
cdef double CERTAIN = 64  # the mass of a link whose q is 0


cdef bytes escaped(bytes word):
    """Moses takes a bar for the end of a factor, and [X] for a non-terminal."""
    return word.replace(b"|", b"&#124;").replace(b"[", b"&#91;").replace(b"]", b"&#93;")


@cython.final
cdef class Alphabet:
    """One side's words in the order of the table's lines, given how often each occurs."""

    def __reduce__(self):
        return Alphabet, self.arguments

    def __cinit__(self, words, frequencies):
        self.arguments = words, frequencies
        spelt = [escaped(word) + b" " for word in words] + [b"||| "]
        order = np.array(sorted(range(len(spelt)), key=spelt.__getitem__))
        shares = np.cumsum(np.append(frequencies, frequencies.sum() // 4 + 1)[order])
        self.ranks = np.argsort(order).astype(np.int32)
        self.end = self.ranks[len(words)]
        self.edges = np.append(0, shares / shares.max() * (1 << SHARE_BITS)).astype(np.int64)
        self.text = b"".join([spelt[word] for word in order])
        self.starts = np.cumsum([0] + [len(spelt[word]) for word in order], dtype=np.int64)


cdef object by_bucket(const vector[Head*]& records, Alphabet alphabet, int side):
    """Rows with the records of each bucket, which their phrase on `side` decides."""
    from vigne.runtime.rows import Rows
    cdef int64_t[::1] edges = np.zeros((1 << BUCKET_BITS) + 2, np.int64)
    cdef vector[int] buckets = vector[int](records.size())
    cdef const Head* record
    cdef size_t index
    with nogil:
        for index in range(records.size()):
            record = records[index]
            buckets[index] = alphabet.bucket(phrase_of(record, side), record.sizes[side])
            edges[buckets[index] + 2] += cells_in(record)
        for index in range(<size_t>1 << BUCKET_BITS):
            edges[index + 2] += edges[index + 1]
    cdef int32_t[::1] cells = np.empty(edges[edges.shape[0] - 1], np.int32)
    with nogil:
        for index in range(records.size()):
            record = records[index]
            memcpy(&cells[edges[buckets[index] + 1]], record, 4 * cells_in(record))
            edges[buckets[index] + 1] += cells_in(record)
    return Rows(np.asarray(edges)[: edges.shape[0] - 1], np.asarray(cells))


cdef struct Link:
    int position[2]
    float probability
    double mass
    float lexical[2]    # p times w(this side's word | the other)


# What some links add up to for one word.
cdef struct Sums:
    double mass
    double unlinked     # exp(-mass)
    float lexical
    int links


cdef inline void add(Sums* sums, const Link* link, int side) noexcept nogil:
    sums.mass += link.mass
    sums.unlinked *= 1 - link.probability
    sums.lexical += link.lexical[side]
    sums.links += 1


cdef inline double lexical_factor(const Sums* sums, float from_empty) noexcept nogil:
    return sums.lexical / max(sums.links, 1) + from_empty * sums.unlinked


@cython.final
cdef class Extraction:
    """`records` are the phrase pairs of one batch, by their targets' buckets.

    `counts` and `totals` are as in WordCounts. Phrases have up to `longest` words, and a count
    of at least `least`.
    """

    cdef readonly object records
    cdef Lookup counts
    cdef const double[::1] source_totals, target_totals
    cdef Alphabet sources, targets
    cdef int longest
    cdef double least
    cdef vector[uint32_t] cells

    # Of the current pair.
    cdef BySide[vector[uint32_t]] ranks
    cdef BySide[vector[float]] from_empty   # w(word | the empty word)
    cdef vector[Link] links
    cdef vector[int] row_starts             # in `links`
    cdef vector[double] column_masses
    cdef vector[Sums] inside                # by target word, over the source span's links

    def __cinit__(
        self, sentences, matrices, alphabets, Lookup counts, totals, int longest, double least
    ):
        cdef RowView sources = view_of(sentences[SOURCE]), targets = view_of(sentences[TARGET])
        cdef RowView cells = view_of(matrices.cells)
        cdef const float[::1] probabilities = matrices.probabilities
        cdef vector[Head*] records
        cdef Py_ssize_t pair
        cdef size_t used = 0
        cdef int start
        self.sources, self.targets = alphabets
        self.source_totals, self.target_totals = totals
        self.counts, self.longest, self.least = counts, min(longest, <int>LONGEST), least
        with nogil:
            for pair in range(cells.size):
                if length_at(cells, pair):
                    self.select_words(SOURCE, row_at(sources, pair), length_at(sources, pair))
                    self.select_words(TARGET, row_at(targets, pair), length_at(targets, pair))
                    self.select_links(
                        row_at(cells, pair), &probabilities[cells.offsets[pair] // 2],
                        length_at(cells, pair) // 2, row_at(sources, pair), row_at(targets, pair),
                    )
                    for start in range(length_at(sources, pair)):
                        self.extract_from(start)
            while used < self.cells.size():
                records.push_back(<Head*>&self.cells[used])
                used += cells_in(records.back())
        self.records = by_bucket(records, self.targets, TARGET)

    cdef int select_words(self, int side, const int32_t* words, int length) except -1 nogil:
        cdef double empty = self.target_totals[0] if side == SOURCE else self.source_totals[0]
        cdef int position
        cdef int32_t word
        self.ranks[side].resize(length)
        self.from_empty[side].resize(length)
        for position in range(length):
            word = words[position]
            self.ranks[side][position] = (
                self.sources.ranks[word] if side == SOURCE else self.targets.ranks[word]
            )
            self.from_empty[side][position] = self.counts.get(
                pair_key(word + 1, 0) if side == SOURCE else pair_key(0, word + 1), 0
            ) / max(empty, 1e-9)
        return 0

    cdef int select_links(
        self, const int32_t* cells, const float* probabilities, int size,
        const int32_t* sources, const int32_t* targets,
    ) except -1 nogil:
        cdef int index, source, target
        cdef double count
        cdef Link* link
        self.links.resize(size)
        self.row_starts.assign(self.ranks[SOURCE].size() + 1, 0)
        self.column_masses.assign(self.ranks[TARGET].size(), 0)
        for index in range(size):
            link = &self.links[index]
            link.position[SOURCE], link.position[TARGET] = cells[2 * index], cells[2 * index + 1]
            source, target = sources[cells[2 * index]] + 1, targets[cells[2 * index + 1]] + 1
            link.probability = probabilities[index]
            link.mass = -log(1.0 - link.probability) if link.probability < 1 else CERTAIN
            count = link.probability * self.counts.get(pair_key(source, target), 0)
            link.lexical[SOURCE] = count / max(self.target_totals[target], 1e-9)
            link.lexical[TARGET] = count / max(self.source_totals[source], 1e-9)
            self.row_starts[link.position[SOURCE] + 1] += 1
            self.column_masses[link.position[TARGET]] += link.mass
        for index in range(<int>self.ranks[SOURCE].size()):
            self.row_starts[index + 1] += self.row_starts[index]
        return 0

    cdef int extract_from(self, int start) except -1 nogil:
        """All pairs whose source phrase begins at `start`."""
        cdef int width = self.ranks[TARGET].size(), low = width, high = -1
        cdef int last, index, first_target, last_target
        cdef double rows = 0, inside, columns, count, most_outside = 1e-9 - log(self.least)
        cdef const Link* link
        self.inside.assign(width, Sums(0, 1, 0, 0))
        for last in range(start, min(start + self.longest, <int>self.ranks[SOURCE].size())):
            for index in range(self.row_starts[last], self.row_starts[last + 1]):
                link = &self.links[index]
                add(&self.inside[link.position[TARGET]], link, TARGET)
                rows += link.mass
                low, high = min(low, link.position[TARGET]), max(high, link.position[TARGET])
            for first_target in range(max(low - self.longest + 1, 0), high + 1):
                inside = columns = 0
                for last_target in range(first_target, min(first_target + self.longest, width)):
                    inside += self.inside[last_target].mass
                    columns += self.column_masses[last_target]
                    if columns - inside > most_outside:
                        break
                    if inside > 0 and rows + columns - 2 * inside <= most_outside:
                        count = (1 - exp(-inside)) * exp(2 * inside - rows - columns)
                        if count >= self.least:
                            self.record(start, last + 1, first_target, last_target + 1, count)
        return 0

    cdef int record(self, int start, int end, int left, int right, double count) except -1 nogil:
        cdef uint8_t inner[LONGEST * LONGEST]
        cdef double source_weight = 1, target_weight = 1
        cdef int position, index, size = 0
        cdef float top = 0
        cdef const Link* link
        cdef Sums sums
        cdef Head head
        for position in range(start, end):
            sums = Sums(0, 1, 0, 0)
            for index in range(self.row_starts[position], self.row_starts[position + 1]):
                link = &self.links[index]
                if left <= link.position[TARGET] < right:
                    add(&sums, link, SOURCE)
                    # The links that are more likely than not, or else the likeliest.
                    if link.probability >= 0.5 or link.probability > top:
                        size *= top >= 0.5
                        top = max(top, link.probability)
                        inner[size] = (link.position[TARGET] - left) << 4 | (position - start)
                        size += 1
            source_weight *= lexical_factor(&sums, self.from_empty[SOURCE][position])
        for position in range(left, right):
            target_weight *= lexical_factor(
                &self.inside[position], self.from_empty[TARGET][position]
            )
        head.sizes[SOURCE], head.sizes[TARGET] = end - start + 1, right - left + 1
        head.links, head.count, head.target_count = size, count, 0
        head.lexical[SOURCE] = max(source_weight, FLT_MIN)
        head.lexical[TARGET] = max(target_weight, FLT_MIN)
        self.cells.resize(self.cells.size() + cells_in(&head))
        cdef Head* record = <Head*>&self.cells[self.cells.size() - cells_in(&head)]
        record[0] = head
        memcpy(phrase_of(record, SOURCE), &self.ranks[SOURCE][start], 4 * (end - start))
        memcpy(phrase_of(record, TARGET), &self.ranks[TARGET][left], 4 * (right - left))
        phrase_of(record, SOURCE)[end - start] = self.sources.end
        phrase_of(record, TARGET)[right - left] = self.targets.end
        memcpy(links_in(record), inner, size)
        return 0
