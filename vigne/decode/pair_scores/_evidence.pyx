"""The inputs of the pair score's network. After any change, run training/fit_pair_scores.py.

Position alone links unknown words, so a link proves little. A word is *explained* as far as it has
a link that other pairs support (see _lexicon.pyx) or whose words are spelt alike, or if it is
copied. Punctuation is not counted among the words.
"""

import numpy as np

from libc.math cimport fabsf, log, log1pf, logf
from libc.stdint cimport int32_t, uint8_t, uint64_t
from libc.stdlib cimport abs
from libc.string cimport memset
from libcpp.algorithm cimport find, sort
from libcpp.vector cimport vector

from vigne.decode.pair_scores._language cimport Language, Lengths, Oddness, Stem
from vigne.decode.pair_scores._lexicon cimport Lexicon, StemCounts, support
from vigne.decode.pair_scores._shapes cimport STEM_LETTERS, Shape, Shapes
from vigne.em._table cimport Table, pair_count
from vigne.runtime._arrays cimport words_in
from vigne.runtime._ragged cimport RowView, length_at, row_at, view_rows
from vigne.runtime._spelling cimport likeness
from vigne.runtime._types cimport ONE, SOURCE, TARGET, Word

cdef enum:
    MEASURES = 3        # of support: lenient for stems, lenient for whole words, strict for stems

cdef enum:  # The inputs about one side. First come those that are given as shares:
    LINKED              # of the words
    RARE_LINKED         # likewise, with each weighed by its rarity
    EXPLAINED
    FIRST_EXPLAINED     # with weights that fade from the first word on
    LAST_EXPLAINED
    MISSED              # not explained, though rare and linked elsewhere
    NAMES               # capitalised and not explained, but for the first token
    CAPITALS
    COPIED              # of the words that are no codes
    COPIED_LOWER_CASE
    LONGEST_GAP         # a run without links
    ODDNESS             # per letter, of the words that are neither copied nor codes
    LOWER_CASE_ODDNESS  # of those that are neither capitalised nor codes
    CONFIRMED           # by measure: the support that the words have, weighed by their usual one
    # Then those that are given as log(1 + count):
    WORDS = CONFIRMED + MEASURES
    TRANSLATED          # explained and not copied
    UNEXPLAINED         # weighed by rarity
    NAME_COUNT
    FIRST_GAP           # words before the first link
    LAST_GAP
    UNMATCHED_NUMBERS
    GARBLED             # up to 2
    EXPECTED                            # by measure: the words' usual support
    SUPPORTED = EXPECTED + MEASURES     # the support of those that are not copied
    AGAINST = SUPPORTED + MEASURES      # how far they fall short of their usual support
    SIDE_INPUTS = AGAINST + MEASURES

cdef enum:  # The inputs about the pair, and last those about the model's text.
    SHARED_NUMBERS = 2 * SIDE_INPUTS
    NUMBERS_DISAGREE    # Each side has one that the other lacks.
    TOKEN_MISMATCH      # of the sides' lengths, against the ratio in the model's text
    STEM_LETTER_MISMATCH
    LETTER_MISMATCH
    OFFSET              # how far the explained links lie to one side of the diagonal
    DISPLACEMENT        # how far they lie from it
    START_MISMATCH      # Only one side starts with a capital.
    END_MISMATCH        # The sides end in different punctuation.
    SENTENCE_MISMATCH   # in the numbers of sentences
    MARK_MISMATCH       # in the other punctuation
    TEXT_SIZE           # The less text, the less a lack of support means.
    TRANSLATED_SHARE
    INPUTS

cdef float LEAST_PROBABILITY = 0.05  # of a link that is worth looking up
cdef float PLENTY = 100  # links of two stems, of which it hardly matters how many one pair made
cdef float FADING = 0.7  # per word, for FIRST_EXPLAINED and LAST_EXPLAINED
# The last two inputs are held within the range in which they matter, and were fitted.
cdef double FEWEST_TOKENS = 500, MOST_TOKENS = 30_000
cdef double LEAST_SHARE = 0.05, MOST_SHARE = 0.6


# What the links say of one token.
cdef struct Token:
    int repeats                     # the tokens of the sentence with its stem, itself included
    float unlinked                  # the probability that it has no link
    float unexplained
    float unsupported[MEASURES]
    float self_support[MEASURES]    # what this pair added to the sum of its stem's support
    float expected[MEASURES]        # its stem's usual support in the other pairs


cdef class _Side:
    """One side of a batch. The fields from `ids` on describe the present pair's sentence."""

    cdef RowView sentences
    cdef const Word* words
    cdef Shapes shapes
    cdef Language language  # or None
    cdef Lengths text_lengths

    cdef const int32_t* ids
    cdef int length
    cdef vector[Token] tokens
    cdef vector[int32_t] stems  # in one lexicon at a time
    cdef vector[uint64_t] identities
    cdef vector[uint64_t] numbers  # sorted
    cdef Lengths lengths
    cdef int marks[128]  # how often each ASCII punctuation mark occurs
    cdef int sentence_breaks
    cdef uint8_t last_mark
    cdef bint starts_with_capital
    cdef float inputs[SIDE_INPUTS]

    def __cinit__(self, sentences, words, Shapes shapes not None, Language language):
        self.sentences, self.words = view_rows(sentences), words_in(words)
        self.shapes, self.language = shapes, language
        self.text_lengths = Lengths(2, 2, 2) if language is None else language.lengths

    cdef inline const Word* word(self, int position) noexcept nogil:
        return &self.words[self.ids[position]]

    cdef inline const Shape* shape(self, int position) noexcept nogil:
        return &self.shapes.words[self.ids[position]]

    cdef int select(self, Py_ssize_t pair) except -1 nogil:
        """Make `pair` the present one, with no links yet."""
        cdef Token blank
        cdef const Shape* shape
        cdef size_t number
        cdef int position, index
        blank.unlinked = blank.unexplained = 1
        for index in range(MEASURES):
            blank.unsupported[index], blank.self_support[index], blank.expected[index] = 1, 0, 0
        self.ids, self.length = row_at(self.sentences, pair), length_at(self.sentences, pair)
        self.tokens.assign(self.length, blank)
        self.stems.resize(self.length)
        self.identities.resize(self.length)
        self.numbers.clear()
        for position in range(self.length):
            self.identities[position], shape = self.word(position).identity, self.shape(position)
            for number in range(shape[0].first_number, shape[1].first_number):
                self.numbers.push_back(self.shapes.numbers[number])
        sort(self.numbers.begin(), self.numbers.end())
        memset(self.inputs, 0, sizeof(self.inputs))
        return 0

    cdef void select_view(self, int view) noexcept nogil:
        """Set each token's stem, and count how many tokens of the sentence have it."""
        cdef int32_t* stems = self.stems.data()
        cdef int position, other, repeats
        for position in range(self.length):
            stems[position] = self.word(position).stems[view]
        for position in range(self.length):
            repeats = 0
            for other in range(self.length):
                repeats += stems[other] == stems[position]
            self.tokens[position].repeats = repeats

    cdef void expect_support(self, const StemCounts* counts, int kind, int index) noexcept nogil:
        """Set each token's usual support by measure `index`, without this pair's part in it.

        Of a stem that one other pair has, the usual support cannot be known, so a prior stands in.
        """
        cdef float others, supported, unit = 1 / <float>ONE
        cdef Token* token
        cdef int position
        for position in range(self.length):
            token = &self.tokens[position]
            others = max(counts[self.stems[position]].seen * unit - token.repeats, 0)
            supported = counts[self.stems[position]].supported[kind] * unit
            supported = min(max(supported - token.self_support[index], 0), others)
            token.expected[index] = min(
                (supported + min(others, 1) / 2) / (others + <float>0.7), <float>0.95
            )

    cdef void measure_surface(self) noexcept nogil:
        """Measure the lengths and the punctuation, and look for a wrong encoding."""
        cdef bint is_after_lead = False, is_after_stop = False, has_word = False
        cdef const Shape* shape
        cdef int position, garbled = 0
        self.lengths = Lengths(self.length, 0, 0)
        self.sentence_breaks = self.last_mark = self.starts_with_capital = 0
        memset(self.marks, 0, sizeof(self.marks))
        for position in range(self.length):
            shape = self.shape(position)
            garbled += shape.is_garbled | (is_after_lead & shape.starts_with_trail)
            is_after_lead = shape.ends_with_lead
            self.lengths.letters += shape.letters
            self.lengths.stem_letters += min(<int>shape.letters, <int>STEM_LETTERS)
            if self.word(position).is_punctuation:
                self.last_mark = shape.initial
                is_after_stop |= shape.initial in b".!?"
                # Languages differ too much in their commas, hyphens and quotes.
                self.marks[shape.initial & 127] += shape.initial not in b",-'\"<>"
            else:
                self.sentence_breaks += is_after_stop & shape.is_capital
                self.starts_with_capital |= (not has_word) & (shape.is_capital | shape.is_code)
                self.last_mark, is_after_stop, has_word = 0, False, True
        self.inputs[GARBLED] = min(garbled, 2)

    cdef void add_support(self, const Token* token, bint is_copied) noexcept nogil:
        cdef float* sums
        cdef float expected, given, explained = 1 if is_copied else 1 - token.unexplained
        cdef int index
        for index in range(MEASURES):
            sums = self.inputs + index
            expected, given = token.expected[index], 1 - token.unsupported[index]
            sums[<int>EXPECTED] += expected
            sums[<int>SUPPORTED] += 0 if is_copied else given
            sums[<int>CONFIRMED] += expected * (1 if is_copied else given)
            if expected > explained:
                sums[<int>AGAINST] -= (expected - explained) * logf(1 - expected)

    cdef void measure_words(self, vector[uint64_t]& other_side, int shared_numbers) noexcept nogil:
        """Set the rest of `inputs`. `other_side` has the identities of the other side's tokens."""
        cdef float* sums = self.inputs
        cdef float rarities = 0, plain_words = 0, gap = 0, first_gap = 1, unlinked, unexplained
        cdef float uncopied_size = 0, lower_case_size = 0, weight = 1, weights = 0.1
        cdef bint is_copied
        cdef Stem stem = Stem(1, 0, Oddness(0, 0))
        cdef const Word* word
        cdef const Shape* shape
        cdef int position, index
        for position in range(self.length):
            word, shape = self.word(position), self.shape(position)
            if word.is_punctuation:
                continue
            if self.language is not None:
                stem = self.language.describe(
                    word.stems[self.language.view], self.shapes.text + shape.start
                )
            is_copied = (
                find(other_side.begin(), other_side.end(), word.identity) != other_side.end()
            )
            self.add_support(&self.tokens[position], is_copied)
            unlinked = self.tokens[position].unlinked
            unexplained = 0 if is_copied else self.tokens[position].unexplained
            rarities += stem.rarity
            gap, first_gap = (gap + 1) * unlinked, first_gap * unlinked
            sums[WORDS] += 1
            sums[LINKED] += 1 - unlinked
            sums[RARE_LINKED] += (1 - unlinked) * stem.rarity
            sums[EXPLAINED] += 1 - unexplained
            sums[FIRST_EXPLAINED] += weight * (1 - unexplained)
            sums[LAST_EXPLAINED] = FADING * sums[LAST_EXPLAINED] + 1 - unexplained
            weights, weight = weights + weight, weight * FADING
            sums[TRANSLATED] += 1 - unexplained - is_copied
            sums[UNEXPLAINED] += unexplained * stem.rarity
            sums[MISSED] += unexplained * stem.rarity * stem.linkedness
            sums[CAPITALS] += shape.is_capital
            sums[NAME_COUNT] += unexplained * (shape.is_capital and position > 0)
            sums[LONGEST_GAP] = max(sums[LONGEST_GAP], gap)
            sums[FIRST_GAP] += first_gap
            if shape.is_code:
                continue
            plain_words += 1
            sums[COPIED] += is_copied
            if not is_copied:
                sums[ODDNESS] += stem.oddness.excess
                uncopied_size += stem.oddness.size
            if not shape.is_capital:
                sums[COPIED_LOWER_CASE] += is_copied
                sums[LOWER_CASE_ODDNESS] += stem.oddness.excess
                lower_case_size += stem.oddness.size
        # Few words prove little, so each share starts from a count of its own.
        sums[LINKED] = smoothed_share(sums[LINKED], sums[WORDS])
        sums[EXPLAINED] = smoothed_share(sums[EXPLAINED], sums[WORDS])
        sums[RARE_LINKED] = smoothed_share(sums[RARE_LINKED], rarities)
        for index in range(MEASURES):
            sums[<int>CONFIRMED + index] = smoothed_share(
                sums[<int>CONFIRMED + index], sums[<int>EXPECTED + index]
            )
        sums[FIRST_EXPLAINED] /= weights
        sums[LAST_EXPLAINED] /= weights
        sums[MISSED] /= rarities + <float>0.5
        sums[NAMES] = sums[NAME_COUNT] / (sums[WORDS] + 1)
        sums[CAPITALS] /= sums[WORDS] + 1
        sums[LONGEST_GAP] /= sums[WORDS] + 1
        sums[COPIED] /= plain_words + 1
        sums[COPIED_LOWER_CASE] /= plain_words + 1
        sums[ODDNESS] /= uncopied_size + 10
        sums[LOWER_CASE_ODDNESS] /= lower_case_size + 10
        sums[LAST_GAP], sums[UNMATCHED_NUMBERS] = gap, self.numbers.size() - shared_numbers
        for index in range(<int>WORDS, SIDE_INPUTS):
            sums[index] = logf(1 + max(sums[index], 0))


cdef class _Pair:
    """The pairs of a batch with their candidate links, one pair at a time."""

    cdef _Side source, target
    cdef const int32_t* cells  # a source and a target position for each link
    cdef const float* probabilities
    cdef int size
    cdef vector[float] supports  # by link: the best that its spelling or a lexicon gives
    cdef vector[float] counts  # by link: that of its stems, in one lexicon at a time

    def __cinit__(self, _Side source, _Side target):
        self.source, self.target = source, target

    cdef int select(self, Py_ssize_t pair, RowView cells, const float* chances) except -1 nogil:
        cdef int link
        cdef float alike
        self.source.select(pair)
        self.target.select(pair)
        self.cells, self.size = row_at(cells, pair), length_at(cells, pair) // 2
        self.probabilities = chances + cells.offsets[pair] // 2
        self.supports.resize(self.size)
        self.counts.resize(self.size)
        for link in range(self.size):
            alike = likeness(
                self.source.word(self.cells[2 * link]), self.target.word(self.cells[2 * link + 1])
            )
            self.supports[link] = min(max(2 * alike - <float>0.5, 0), 1)
        return 0

    cdef float count_own_links(self, int i, int j) noexcept nogil:
        """Return what this pair added to the count of two tokens' stems, taken to be at least 1."""
        cdef const int32_t* source = self.source.stems.data()
        cdef const int32_t* target = self.target.stems.data()
        cdef float links = 0
        cdef int link
        if self.source.tokens[i].repeats == self.target.tokens[j].repeats == 1:
            return 1
        for link in range(self.size):
            if source[self.cells[2 * link]] == source[i]:
                if target[self.cells[2 * link + 1]] == target[j]:
                    links += self.probabilities[link]
        return max(links, 1)

    cdef void consult(self, Lexicon lexicon, int first_measure, int kinds) noexcept nogil:
        """Find what the other pairs of the model's text say of each link and each token, by the
        first so many `kinds` of support."""
        cdef const Table* table = lexicon.table
        cdef float everywhere, elsewhere, given, self_support
        cdef int32_t f, e
        cdef Token* ends[2]
        cdef int link, i, j, side, kind, index
        self.source.select_view(lexicon.view)
        self.target.select_view(lexicon.view)
        for link in range(self.size):  # In a loop of their own, these wait for memory together.
            self.counts[link] = 0 if self.probabilities[link] < LEAST_PROBABILITY else pair_count(
                table,
                self.source.stems[self.cells[2 * link]],
                self.target.stems[self.cells[2 * link + 1]],
            )
        for link in range(self.size):
            i, j, everywhere = self.cells[2 * link], self.cells[2 * link + 1], self.counts[link]
            if everywhere <= 1:
                continue
            f, e = self.source.stems[i], self.target.stems[j]
            ends[SOURCE], ends[TARGET] = &self.source.tokens[i], &self.target.tokens[j]
            elsewhere = everywhere - (1 if everywhere > PLENTY else self.count_own_links(i, j))
            for kind in range(kinds):
                index, given = first_measure + 2 * kind, support(table, f, e, elsewhere, kind)
                self_support = given
                if everywhere <= PLENTY:
                    self_support = everywhere * support(table, f, e, everywhere - 1, kind)
                    self_support -= elsewhere * support(table, f, e, elsewhere - 1, kind)
                self.supports[link] = max(self.supports[link], given)
                for side in range(2):
                    ends[side].unsupported[index] *= 1 - self.probabilities[link] * given
                    ends[side].self_support[index] += self.probabilities[link] * self_support
        for kind in range(kinds):
            self.source.expect_support(lexicon.stems[SOURCE].data(), kind, first_measure + 2 * kind)
            self.target.expect_support(lexicon.stems[TARGET].data(), kind, first_measure + 2 * kind)

    cdef void follow_links(self, float* row) noexcept nogil:
        """Pass the links' support on to their tokens, and measure where the links lie."""
        cdef float explained, shift, total = 1, offset = 0, displacement = 0
        cdef Token* ends[2]
        cdef int link, i, j, side
        for link in range(self.size):
            i, j = self.cells[2 * link], self.cells[2 * link + 1]
            explained = self.probabilities[link] * self.supports[link]
            ends[SOURCE], ends[TARGET] = &self.source.tokens[i], &self.target.tokens[j]
            for side in range(2):
                ends[side].unlinked *= 1 - self.probabilities[link]
                ends[side].unexplained *= 1 - explained
            shift = (i + <float>0.5) / self.source.length - (j + <float>0.5) / self.target.length
            total += explained
            offset += explained * shift
            displacement += explained * fabsf(shift)
        row[<int>OFFSET] = 5 * fabsf(offset) / total
        row[<int>DISPLACEMENT] = 5 * displacement / total

    cdef void compare_words(self, float* row) noexcept nogil:
        cdef int index, shared = count_shared(self.source.numbers, self.target.numbers)
        self.source.measure_words(self.target.identities, shared)
        self.target.measure_words(self.source.identities, shared)
        for index in range(SIDE_INPUTS):
            row[2 * index] = min(self.source.inputs[index], self.target.inputs[index])
            row[2 * index + 1] = max(self.source.inputs[index], self.target.inputs[index])
        row[<int>SHARED_NUMBERS] = log1pf(shared)
        row[<int>NUMBERS_DISAGREE] = row[2 * UNMATCHED_NUMBERS] > 0

    cdef void compare_surfaces(self, float* row) noexcept nogil:
        self.source.measure_surface()
        self.target.measure_surface()
        cdef Lengths source = self.source.lengths, source_text = self.source.text_lengths
        cdef Lengths target = self.target.lengths, target_text = self.target.text_lengths
        cdef int mark, marks = 0
        row[<int>TOKEN_MISMATCH] = length_mismatch(
            source.tokens + 2, target.tokens + 2, source_text.tokens / target_text.tokens
        )
        row[<int>STEM_LETTER_MISMATCH] = length_mismatch(
            source.stem_letters + 5, target.stem_letters + 5,
            source_text.stem_letters / target_text.stem_letters,
        )
        row[<int>LETTER_MISMATCH] = length_mismatch(
            source.letters + 8, target.letters + 8, source_text.letters / target_text.letters
        )
        for mark in range(128):
            marks += abs(self.source.marks[mark] - self.target.marks[mark])
        row[<int>MARK_MISMATCH] = log1pf(marks)
        row[<int>START_MISMATCH] = (
            self.source.starts_with_capital != self.target.starts_with_capital
        )
        row[<int>END_MISMATCH] = self.source.last_mark != self.target.last_mark
        row[<int>SENTENCE_MISMATCH] = log1pf(
            abs(self.source.sentence_breaks - self.target.sentence_breaks)
        )


cdef inline float smoothed_share(float part, float whole) noexcept nogil:
    return (part + <float>0.25) / (whole + <float>0.5)


cdef inline float length_mismatch(double source, double target, double usual_ratio) noexcept nogil:
    """A ratio that is off says more of a long pair than of a short one."""
    return logf(source + target) * fabsf(logf(source / target / usual_ratio))


cdef int count_shared(const vector[uint64_t]& one, const vector[uint64_t]& other) noexcept nogil:
    """Return the size of the intersection of two sorted multisets."""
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


def gather_evidence(
    sentences, words, shapes, languages, lexicons, matrices, double translated_share
):
    """Return a row for each pair: the lower and the higher of the two sides' values of each of
    their inputs, and then the pair's own inputs.

    The first four arguments are given by side. A model without the default statistics has neither
    `languages` nor `lexicons`.
    """
    cdef _Pair present = _Pair(*map(_Side, sentences, words, shapes, languages or (None, None)))
    cdef Lexicon of_stems, of_words
    of_stems, of_words = lexicons or (None, None)
    cdef RowView cells = view_rows(matrices.cells)
    cdef const float[::1] probabilities = matrices.probabilities
    cdef const float* chances = &probabilities[0] if probabilities.shape[0] else NULL
    table = np.empty((cells.size, INPUTS), np.float32)
    cdef float[:, ::1] rows = table
    cdef double tokens = present.source.text_lengths.tokens + present.target.text_lengths.tokens
    cdef float text_size = log(min(max(tokens / 2, FEWEST_TOKENS), MOST_TOKENS))
    cdef float log_share = log(min(max(translated_share, LEAST_SHARE), MOST_SHARE))
    cdef Py_ssize_t pair
    with nogil:
        for pair in range(cells.size):
            present.select(pair, cells, chances)
            if of_stems is not None:
                present.consult(of_stems, 0, kinds=2)
                present.consult(of_words, 1, kinds=1)
            present.follow_links(&rows[pair, 0])
            present.compare_surfaces(&rows[pair, 0])
            present.compare_words(&rows[pair, 0])
            rows[pair, <int>TEXT_SIZE], rows[pair, <int>TRANSLATED_SHARE] = text_size, log_share
    return table
