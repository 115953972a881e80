"""Counting how each word behaves in a batch. vigne.em.context_counts says what the columns are."""

from libc.stdint cimport int32_t, int64_t
from libcpp.vector cimport vector

from vigne.runtime._counter cimport CountBuffer
from vigne.runtime._types cimport ONE, SOURCE, TARGET, BySide, Cell, Word, pair_key, position_in
from vigne.em._posteriors cimport Posteriors, Side, posterior

cdef enum:
    SEEN, AFTER_BREAK, BEFORE_BREAK, ALIGNED, WITH_NEXT, WITH_PREVIOUS, CLAIMS, COLUMN_COUNT

COLUMNS = COLUMN_COUNT
cdef float LEAST_POSTERIOR = 0.01


def count_batch_contexts(Posteriors posteriors not None, Py_ssize_t stride, counters):
    """Count the text of all the batch's pairs, and the links of one in every `stride`.

    `counters` are one of words for each side, and then one of bigrams for each.
    """
    cdef ContextCounter counter = ContextCounter()
    counter.count(posteriors, stride, counters)


cdef class ContextCounter:
    """The working memory of `count_batch_contexts`."""

    cdef Posteriors posteriors
    cdef vector[Cell] cells
    cdef BySide[vector[float]] sums  # by position and column

    cdef count(self, Posteriors posteriors, Py_ssize_t stride, counters):
        cdef CountBuffer source_words, target_words, source_bigrams, target_bigrams
        source_words, target_words, source_bigrams, target_bigrams = map(CountBuffer, counters)
        cdef Py_ssize_t pair
        self.posteriors = posteriors
        with nogil:
            for pair in range(posteriors.size):
                if posteriors.select(pair):
                    self.count_text(SOURCE, source_words, source_bigrams)
                    self.count_text(TARGET, target_words, target_bigrams)
                    if pair % stride == 0:
                        self.sum_links()
                        self.count_links(SOURCE, source_words)
                        self.count_links(TARGET, target_words)
            source_words.close()
            target_words.close()
            source_bigrams.close()
            target_bigrams.close()

    cdef int count_text(self, int side, CountBuffer words, CountBuffer bigrams) except -1 nogil:
        cdef const Side* sentence = &self.posteriors.sides[side]
        cdef int position, view = self.posteriors.views - 1
        cdef const Word* word
        for position in range(1, sentence.length + 1):
            word = sentence.words + position
            words.add(pair_key(word.stems[view], SEEN), ONE)
            if position == 1 or (word - 1).is_punctuation:
                words.add(pair_key(word.stems[view], AFTER_BREAK), ONE)
            if position == sentence.length or (word + 1).is_punctuation:
                words.add(pair_key(word.stems[view], BEFORE_BREAK), ONE)
            if position < sentence.length:
                bigrams.add(pair_key(word.stems[view], (word + 1).stems[view]), ONE)
        return 0

    cdef int sum_links(self) except -1 nogil:
        cdef Cell cell
        cdef int side
        cdef float shared
        cdef float* word_sums
        self.posteriors.infer(NULL, 0)
        self.cells.clear()
        self.posteriors.find_cells(0, 1, LEAST_POSTERIOR, self.cells)
        for side in range(2):
            self.sums[side].assign(<int>COLUMN_COUNT * (self.posteriors.sides[side].length + 2), 0)
            for cell in self.cells:
                word_sums = self.sums[side].data() + <int>COLUMN_COUNT * position_in(cell, side)
                shared = posterior(self.posteriors, side, cell.source, cell.target)
                shared *= posterior(
                    self.posteriors, side, cell.source + 1 - side, cell.target + side
                )
                word_sums[<int>WITH_NEXT] += shared
                word_sums[<int>COLUMN_COUNT + <int>WITH_PREVIOUS] += shared
                word_sums[<int>CLAIMS] += posterior(
                    self.posteriors, 1 - side, cell.source, cell.target
                )
        return 0

    cdef int count_links(self, int side, CountBuffer words) except -1 nogil:
        cdef int position, column
        cdef int32_t stem
        cdef float* sums
        for position in range(1, self.posteriors.sides[side].length + 1):
            stem = self.posteriors.sides[side].words[position].stems[self.posteriors.views - 1]
            sums = self.sums[side].data() + <int>COLUMN_COUNT * position
            sums[<int>ALIGNED] = 1
            for column in range(<int>ALIGNED, <int>COLUMN_COUNT):
                words.add(pair_key(stem, column), <int64_t>(sums[column] * <float>ONE))
        return 0
