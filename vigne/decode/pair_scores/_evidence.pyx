"""The inputs of the pair score. Models keep weights for them, so their meaning must not change.

Punctuation does not count. A word is explained as far as it has a link whose two words are known
to go together or are spelt alike, as position alone links unknown words; or if it is copied.
"""

import numpy as np

from libc.math cimport fabsf, log1pf, logf
from libc.stdint cimport int32_t, uint64_t
from libc.string cimport memset
from libcpp.algorithm cimport binary_search, sort
from libcpp.vector cimport vector

from vigne.runtime._arrays cimport words_in
from vigne.runtime._rows cimport RowView, length_at, row_at, view_of
from vigne.runtime._spelling cimport likeness
from vigne.runtime._types cimport SOURCE, TARGET, Word
from vigne.decode.pair_scores._language cimport Language, Oddness, Stem
from vigne.decode.pair_scores._shapes cimport Shape, Shapes

cdef enum:  # Of a side. First those that are given as shares:
    LINKED              # of the words
    RARE_LINKED         # likewise, with each weighed by its rarity
    EXPLAINED
    MISSED              # not explained, though rare and linked elsewhere
    NAMES               # capitalised and not explained, but for the first token
    CAPITALS
    COPIED              # of the words without a digit
    COPIED_LOWER_CASE
    LONGEST_GAP         # a run without links
    ODDNESS             # per letter, of the words that are neither copied nor have a digit
    LOWER_CASE_ODDNESS  # of those that have neither a capital nor a digit
    # Then those that are given as log(1 + count):
    WORDS
    TRANSLATED          # explained and not copied
    UNEXPLAINED         # weighed by rarity
    NAME_COUNT
    FIRST_GAP           # words before the first link
    LAST_GAP
    OWN_NUMBERS         # that the other side lacks
    GARBLED             # up to 2
    SIDE_INPUTS

cdef enum:  # Of the pair.
    SHARED_NUMBERS = 2 * SIDE_INPUTS
    NUMBERS_DISAGREE    # each side has one of its own
    LENGTH_MISMATCH     # of the letters, against the model's text
    INPUTS


cdef class _Side:
    """One side of a batch, and in the vectors, of its present pair."""

    cdef RowView sentences
    cdef const Word* words
    cdef Shapes shapes
    cdef Language language  # or None
    cdef const int32_t* tokens
    cdef vector[float] unlinked, unexplained
    cdef vector[uint64_t] identities, numbers  # sorted
    cdef float inputs[SIDE_INPUTS]
    cdef float letters

    def __cinit__(self, sentences, words, Shapes shapes not None, Language language):
        self.sentences, self.words = view_of(sentences), words_in(words)
        self.shapes, self.language = shapes, language

    cdef inline const Word* word(self, int position) noexcept nogil:
        return &self.words[self.tokens[position]]

    cdef int select(self, Py_ssize_t pair) except -1 nogil:
        cdef int position, length = length_at(self.sentences, pair)
        cdef const Shape* shape
        cdef size_t number
        self.tokens = row_at(self.sentences, pair)
        self.unlinked.assign(length, 1)
        self.unexplained.assign(length, 1)
        self.identities.clear()
        self.numbers.clear()
        for position in range(length):
            self.identities.push_back(self.word(position).identity)
            shape = &self.shapes.words[self.tokens[position]]
            for number in range(shape[0].first_number, shape[1].first_number):
                self.numbers.push_back(self.shapes.numbers[number])
        sort(self.identities.begin(), self.identities.end())
        sort(self.numbers.begin(), self.numbers.end())
        return 0

    cdef void measure(self, vector[uint64_t]& others, int shared_numbers) noexcept nogil:
        """Set `inputs` and `letters`. `others` are the other side's identities."""
        cdef float* sums = self.inputs
        cdef float rarities = 0, spelt = 0, gap = 0, first_gap = 1, unlinked, unexplained
        cdef float uncopied_size = 0, lower_case_size = 0
        cdef bint is_copied, is_after_lead = False
        cdef Stem stem = Stem(1, 0, Oddness(0, 0))
        cdef const Word* word
        cdef const Shape* shape
        cdef size_t position
        cdef int index
        memset(sums, 0, SIDE_INPUTS * sizeof(float))
        self.letters = 0
        for position in range(self.unlinked.size()):
            word = self.word(position)
            shape = &self.shapes.words[self.tokens[position]]
            sums[GARBLED] += shape.is_garbled or (is_after_lead and shape.starts_with_trail)
            is_after_lead = shape.ends_with_lead
            self.letters += shape.letters
            if word.is_punctuation:
                continue
            if self.language is not None:
                stem = self.language.stem(
                    word.stems[self.language.view], self.shapes.text + shape.start
                )
            is_copied = binary_search(others.begin(), others.end(), word.identity)
            unlinked = self.unlinked[position]
            unexplained = 0 if is_copied else self.unexplained[position]
            rarities += stem.rarity
            gap, first_gap = (gap + 1) * unlinked, first_gap * unlinked
            sums[WORDS] += 1
            sums[LINKED] += 1 - unlinked
            sums[RARE_LINKED] += (1 - unlinked) * stem.rarity
            sums[EXPLAINED] += 1 - unexplained
            sums[TRANSLATED] += 1 - unexplained - is_copied
            sums[UNEXPLAINED] += unexplained * stem.rarity
            sums[MISSED] += unexplained * stem.rarity * stem.linkedness
            sums[CAPITALS] += shape.is_capital
            sums[NAME_COUNT] += unexplained * (shape.is_capital and position > 0)
            sums[LONGEST_GAP] = max(sums[LONGEST_GAP], gap)
            sums[FIRST_GAP] += first_gap
            if shape.has_digit:
                continue
            spelt += 1
            sums[COPIED] += is_copied
            if not is_copied:
                sums[ODDNESS] += stem.oddness.excess
                uncopied_size += stem.oddness.size
            if not shape.is_capital:
                sums[COPIED_LOWER_CASE] += is_copied
                sums[LOWER_CASE_ODDNESS] += stem.oddness.excess
                lower_case_size += stem.oddness.size
        # Few words prove little, so each share starts from a count of its own.
        sums[LINKED] = (sums[LINKED] + <float>0.25) / (sums[WORDS] + <float>0.5)
        sums[EXPLAINED] = (sums[EXPLAINED] + <float>0.25) / (sums[WORDS] + <float>0.5)
        sums[RARE_LINKED] = (sums[RARE_LINKED] + <float>0.25) / (rarities + <float>0.5)
        sums[MISSED] /= rarities + <float>0.5
        sums[NAMES] = sums[NAME_COUNT] / (sums[WORDS] + 1)
        sums[CAPITALS] /= sums[WORDS] + 1
        sums[LONGEST_GAP] /= sums[WORDS] + 1
        sums[COPIED] /= spelt + 1
        sums[COPIED_LOWER_CASE] /= spelt + 1
        sums[ODDNESS] /= uncopied_size + 10
        sums[LOWER_CASE_ODDNESS] /= lower_case_size + 10
        sums[LAST_GAP], sums[GARBLED] = gap, min(sums[GARBLED], 2)
        sums[OWN_NUMBERS] = self.numbers.size() - shared_numbers
        for index in range(<int>WORDS, SIDE_INPUTS):
            sums[index] = log1pf(max(sums[index], 0))


cdef int count_shared(const vector[uint64_t]& one, const vector[uint64_t]& other) noexcept nogil:
    cdef size_t first = 0, second = 0
    cdef int shared = 0
    while first < one.size() and second < other.size():
        if one[first] == other[second]:
            shared, first, second = shared + 1, first + 1, second + 1
        elif one[first] < other[second]:
            first += 1
        else:
            second += 1
    return shared


def gather(sentences, words, shapes, languages, matrices, const float[::1] support):
    """A row per pair: of each input of a side the lower and the higher, and then the pair's own.

    All but the last two arguments are by side. Without statistics, there are no `languages` and
    the `support` of each cell is None.
    """
    cdef _Side source, target
    source, target = map(_Side, sentences, words, shapes, languages or (None, None))
    cdef RowView cells = view_of(matrices.cells)
    cdef const float[::1] probabilities = matrices.probabilities
    table = np.empty((cells.size, INPUTS), np.float32)
    cdef float[:, ::1] rows = table
    cdef float known, ratio = 0
    cdef Py_ssize_t pair, cell
    cdef int index, i, j, shared
    if languages:
        ratio = source.language.log_letters - target.language.log_letters
    with nogil:
        for pair in range(cells.size):
            source.select(pair)
            target.select(pair)
            for cell in range(cells.offsets[pair] // 2, cells.offsets[pair + 1] // 2):
                i, j = cells.values[2 * cell + SOURCE], cells.values[2 * cell + TARGET]
                if support is None:
                    known = likeness(source.word(i), target.word(j))
                    known = min(max(2 * known - <float>0.5, 0), 1)
                else:
                    known = support[cell]
                source.unlinked[i] *= 1 - probabilities[cell]
                target.unlinked[j] *= 1 - probabilities[cell]
                source.unexplained[i] *= 1 - probabilities[cell] * known
                target.unexplained[j] *= 1 - probabilities[cell] * known
            shared = count_shared(source.numbers, target.numbers)
            source.measure(target.identities, shared)
            target.measure(source.identities, shared)
            for index in range(SIDE_INPUTS):
                rows[pair, 2 * index] = min(source.inputs[index], target.inputs[index])
                rows[pair, 2 * index + 1] = max(source.inputs[index], target.inputs[index])
            rows[pair, SHARED_NUMBERS] = log1pf(shared)
            rows[pair, NUMBERS_DISAGREE] = rows[pair, 2 * OWN_NUMBERS] > 0
            rows[pair, LENGTH_MISMATCH] = logf(source.letters + target.letters + 10) * fabsf(
                logf((source.letters + 5) / (target.letters + 5)) - ratio
            )
    return table
