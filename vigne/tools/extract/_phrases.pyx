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
from vigne.runtime._ragged cimport RowView, length_at, row_at, view_rows
from vigne.runtime._types cimport SOURCE, TARGET, BySide, pair_key

LONGEST_PHRASE = LONGEST
cdef double CERTAIN = 64  # the mass of a link whose q is 0


@cython.final
cdef class Alphabet:
    """Ranks one side's words in the order of a table's lines.

    It is made from a word list, with a line feed after each word, and the words' frequencies.
    """

    def __reduce__(self):
        return Alphabet, self.arguments

    def __cinit__(self, bytes words, frequencies):
        self.arguments = words, frequencies
        spelt = (words + b"||| ").replace(b"\n", b" \n").split(b"\n")
        order = np.array(sorted(range(len(spelt)), key=spelt.__getitem__))
        shares = np.cumsum(np.append(frequencies, frequencies.sum() // 4 + 1)[order])
        self.ranks = np.argsort(order).astype(np.int32)
        self.end = self.ranks[len(frequencies)]
        self.edges = np.append(0, shares / shares.max() * (1 << SHARE_BITS)).astype(np.int64)
        self.text = b"".join(map(spelt.__getitem__, order.tolist()))
        self.starts = np.append(0, np.cumsum(np.fromiter(map(len, spelt), np.int64)[order]))


cdef object by_bucket(const vector[Head*]& records, Alphabet alphabet, int side):
    """Return RaggedArray with the records of each bucket, which their phrase on `side` decides."""
    from vigne.runtime.ragged import RaggedArray
    cdef int64_t[::1] edges = np.zeros((1 << BUCKET_BITS) + 2, np.int64)
    cdef vector[int] buckets = vector[int](records.size())
    cdef const Head* record
    cdef size_t index
    with nogil:
        for index in range(records.size()):
            record = records[index]
            buckets[index] = alphabet.bucket(get_phrase(record, side), record.sizes[side])
            edges[buckets[index] + 2] += cells_in(record)
        for index in range(<size_t>1 << BUCKET_BITS):
            edges[index + 2] += edges[index + 1]
    cdef int32_t[::1] cells = np.empty(edges[edges.shape[0] - 1], np.int32)
    with nogil:
        for index in range(records.size()):
            record = records[index]
            memcpy(&cells[edges[buckets[index] + 1]], record, 4 * cells_in(record))
            edges[buckets[index] + 1] += cells_in(record)
    return RaggedArray(np.asarray(edges)[: edges.shape[0] - 1], np.asarray(cells))


cdef inline void add_link(LinkSums* sums, const Link* link, int side) noexcept nogil:
    sums.mass += link.mass
    sums.unlinked *= 1 - link.probability
    sums.lexical += link.lexical[side]
    sums.links += 1


cdef class PhraseFinder:
    """Finds the phrase pairs of a batch. A subclass says what to record of them, in visit_pair."""

    def __init__(self, matrices, alphabets, int max_length, double min_count):
        self.link_rows, self.probabilities = view_rows(matrices.cells), matrices.probabilities
        self.sources, self.targets = alphabets
        self.max_length, self.min_count = min(max_length, <int>LONGEST), min_count

    cdef int load_links(self, Py_ssize_t line, int height, int width) except -1 nogil:
        """Turn to a sentence pair, which has `height` source words and `width` target words."""
        cdef const int32_t* positions = row_at(self.link_rows, line)
        cdef Py_ssize_t index, first = self.link_rows.offsets[line] // 2
        cdef Link* link
        self.links.resize(length_at(self.link_rows, line) // 2)
        self.row_starts.assign(height + 1, 0)
        self.column_masses.assign(width, 0)
        for index in range(<Py_ssize_t>self.links.size()):
            link = &self.links[index]
            link.position[SOURCE] = positions[2 * index]
            link.position[TARGET] = positions[2 * index + 1]
            link.probability = self.probabilities[first + index]
            self.weigh_link(link)
            link.mass = -log(1.0 - link.probability) if link.probability < 1 else CERTAIN
            self.row_starts[link.position[SOURCE] + 1] += 1
            self.column_masses[link.position[TARGET]] += link.mass
        for index in range(height):
            self.row_starts[index + 1] += self.row_starts[index]
        return 0

    cdef void weigh_link(self, Link* link) noexcept nogil:
        """A subclass may set the link's lexical weights here, or change its probability."""

    cdef int find_pairs(self, int start, int max_end) except -1 nogil:
        """Visit all pairs whose source phrase begins at `start` and ends by `max_end`."""
        cdef int width = self.column_masses.size(), low = width, high = -1
        cdef int last, index, left, right
        cdef double rows = 0, inside, columns, count, max_outside = 1e-9 - log(self.min_count)
        cdef const Link* link
        self.inside.assign(width, LinkSums(0, 1, 0, 0))
        for last in range(start, max_end):
            for index in range(self.row_starts[last], self.row_starts[last + 1]):
                link = &self.links[index]
                add_link(&self.inside[link.position[TARGET]], link, TARGET)
                rows += link.mass
                low, high = min(low, link.position[TARGET]), max(high, link.position[TARGET])
            for left in range(max(low - self.max_length + 1, 0), high + 1):
                if self.is_tight and not self.inside[left].links:
                    continue
                inside = columns = 0
                for right in range(left, min(left + self.max_length, width)):
                    inside += self.inside[right].mass
                    columns += self.column_masses[right]
                    if columns - inside > max_outside:
                        break
                    if self.is_tight and not self.inside[right].links:
                        continue
                    if inside > 0 and rows + columns - 2 * inside <= max_outside:
                        count = (1 - exp(-inside)) * exp(2 * inside - rows - columns)
                        if count >= self.min_count:
                            self.visit_pair(Span(start, last + 1), Span(left, right + 1), count)
        return 0

    cdef int visit_pair(self, Span source, Span target, double count) except -1 nogil:
        return 0

    cdef Head* add_record(self, Span source, Span target, int payload_bytes) except NULL nogil:
        """Append a record, whose words, counts and payload are for the caller to fill in."""
        cdef Head head
        head.sizes[SOURCE] = source.end - source.start + 1
        head.sizes[TARGET] = target.end - target.start + 1
        head.payload_bytes = payload_bytes
        head.count = head.target_count = head.lexical[SOURCE] = head.lexical[TARGET] = 0
        self.cells.resize(self.cells.size() + cells_in(&head))
        cdef Head* record = <Head*>&self.cells[self.cells.size() - cells_in(&head)]
        record[0] = head
        get_phrase(record, SOURCE)[source.end - source.start] = self.sources.end
        get_phrase(record, TARGET)[target.end - target.start] = self.targets.end
        return record

    cdef object take_records(self, int side):
        """Return the records as RaggedArray, by the buckets of their phrases on `side`."""
        cdef vector[Head*] records
        cdef size_t used = 0
        with nogil:
            while used < self.cells.size():
                records.push_back(<Head*>&self.cells[used])
                used += cells_in(records.back())
        return by_bucket(records, self.targets if side == TARGET else self.sources, side)


cdef inline double lexical_factor(const LinkSums* sums, float from_empty) noexcept nogil:
    return sums.lexical / max(sums.links, 1) + from_empty * sums.unlinked


@cython.final
cdef class PhraseExtractor(PhraseFinder):
    """Records each phrase pair with its lexical weights and inner links, for a Moses table."""

    cdef Lookup word_counts
    cdef const double[::1] source_totals, target_totals

    # The current sentence pair.
    cdef const int32_t* words[2]
    cdef BySide[vector[uint32_t]] ranks
    cdef BySide[vector[float]] from_empty   # w(word | the empty word)

    def extract(self, sentences, Lookup word_counts, totals):
        """Return the records by their targets' buckets. The counts are those of WordCounts."""
        cdef RowView sources = view_rows(sentences[SOURCE]), targets = view_rows(sentences[TARGET])
        cdef Py_ssize_t line
        cdef int start, height
        self.word_counts = word_counts
        self.source_totals, self.target_totals = totals
        with nogil:
            for line in range(sources.size):
                height = length_at(sources, line)
                self.load_words(SOURCE, row_at(sources, line), height)
                self.load_words(TARGET, row_at(targets, line), length_at(targets, line))
                self.load_links(line, height, length_at(targets, line))
                for start in range(height):
                    self.find_pairs(start, min(start + self.max_length, height))
        return self.take_records(TARGET)

    cdef int load_words(self, int side, const int32_t* words, int length) except -1 nogil:
        cdef double empty = self.target_totals[0] if side == SOURCE else self.source_totals[0]
        cdef int position
        cdef int32_t word
        self.words[side] = words
        self.ranks[side].resize(length)
        self.from_empty[side].resize(length)
        for position in range(length):
            word = words[position]
            self.ranks[side][position] = (
                self.sources.ranks[word] if side == SOURCE else self.targets.ranks[word]
            )
            self.from_empty[side][position] = self.word_counts.get(
                pair_key(word + 1, 0) if side == SOURCE else pair_key(0, word + 1), 0
            ) / max(empty, 1e-9)
        return 0

    cdef void weigh_link(self, Link* link) noexcept nogil:
        cdef int source = self.words[SOURCE][link.position[SOURCE]] + 1
        cdef int target = self.words[TARGET][link.position[TARGET]] + 1
        cdef double count = link.probability * self.word_counts.get(pair_key(source, target), 0)
        link.lexical[SOURCE] = count / max(self.target_totals[target], 1e-9)
        link.lexical[TARGET] = count / max(self.source_totals[source], 1e-9)

    cdef int visit_pair(self, Span source, Span target, double count) except -1 nogil:
        cdef uint8_t inner[LONGEST * LONGEST]
        cdef double source_weight = 1, target_weight = 1
        cdef int position, column, index, size = 0
        cdef float top = 0
        cdef const Link* link
        cdef LinkSums sums
        for position in range(source.start, source.end):
            sums = LinkSums(0, 1, 0, 0)
            for index in range(self.row_starts[position], self.row_starts[position + 1]):
                link = &self.links[index]
                column = link.position[TARGET]
                if target.start <= column < target.end:
                    add_link(&sums, link, SOURCE)
                    # Keep the links that are more likely than not, or else the likeliest.
                    if link.probability >= 0.5 or link.probability > top:
                        if top < 0.5:
                            size = 0
                        top = max(top, link.probability)
                        inner[size] = (column - target.start) << 4 | (position - source.start)
                        size += 1
            source_weight *= lexical_factor(&sums, self.from_empty[SOURCE][position])
        for position in range(target.start, target.end):
            target_weight *= lexical_factor(
                &self.inside[position], self.from_empty[TARGET][position]
            )
        cdef Head* record = self.add_record(source, target, size)
        record.count = count
        record.lexical[SOURCE] = max(source_weight, FLT_MIN)
        record.lexical[TARGET] = max(target_weight, FLT_MIN)
        self.copy_phrase(record, SOURCE, source)
        self.copy_phrase(record, TARGET, target)
        memcpy(payload_in(record), inner, size)
        return 0

    cdef inline void copy_phrase(self, Head* record, int side, Span span) noexcept nogil:
        memcpy(get_phrase(record, side), &self.ranks[side][span.start], 4 * (span.end - span.start))
