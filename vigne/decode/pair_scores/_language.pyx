"""What one side of a model's text is like: its words' frequencies, and their letter trigrams."""

from libc.math cimport log, logf, sqrt
from libc.stdint cimport int32_t, uint8_t, uint32_t, uint64_t
from libcpp.vector cimport vector

from vigne.decode.pair_scores._lexicon cimport Lexicon
from vigne.decode.pair_scores._shapes cimport STEM_LETTERS, count_letters, next_character
from vigne.runtime._hashing cimport scatter
from vigne.runtime._types cimport ONE, UNKNOWN_STEM

cdef enum:
    ORDER = 3
    SLOT_BITS = 20
    CHARACTER_BITS = 21
    WHOLE = 1 << 30

cdef float ALPHABET = 200
cdef float BACKING_OFF = 10  # the weight of the next shorter history, in counts


cdef inline size_t slot(uint64_t history, int size, uint32_t code) noexcept nogil:
    """Return the slot of the last `size` characters followed by `code`, or by any if that is 0."""
    history &= (1ULL << CHARACTER_BITS * size) - 1
    return scatter(history << CHARACTER_BITS | code) >> (64 - SLOT_BITS)


cdef inline uint64_t word_start() noexcept nogil:
    return <uint64_t>c"\n" << CHARACTER_BITS | c"\n"


cdef class Language:
    """One `side` of a lexicon, whose `stems` give the spellings.

    A stem adds the square root of its count to its trigrams, so that a phrase that a site repeats
    on every page does not make its language look at home.
    """

    def __cinit__(self, Lexicon lexicon not None, int side, stems):
        cdef vector[const uint8_t*] spellings
        cdef const uint8_t* text = stems.words
        cdef Py_ssize_t stem, size = lexicon.stems[side].size()
        cdef double seen, others, unlinked, surprise = 0, characters = 1
        cdef int letters = stems.view.letters
        self.view, self.letters = lexicon.view, letters if letters > 0 else WHOLE
        self.lengths = Lengths(2, 2, 2)
        with nogil:
            self.counts.resize(1 << SLOT_BITS)
            self.stems.resize(size)
            spellings.resize(size)
            for stem in range(UNKNOWN_STEM + 1, size):
                seen = <double>lexicon.stems[side][stem].seen / <double>ONE
                spellings[stem], letters = text, count_letters(text)
                self.count_ngrams(text, sqrt(seen))
                self.lengths.tokens += seen
                self.lengths.stem_letters += seen * min(letters, <int>STEM_LETTERS)
                self.lengths.letters += seen * letters
                while text[0] != c"\n":
                    text += 1
                text += 1
            for stem in range(UNKNOWN_STEM + 1, size):
                seen = <double>lexicon.stems[side][stem].seen / <double>ONE
                unlinked = <double>lexicon.stems[side][stem].unlinked / <double>ONE
                others = max(seen - 1, 0)
                self.stems[stem] = Stem(
                    1 - log(others + 1) / log(self.lengths.tokens),
                    max(others - unlinked, 0) / (others + 1),
                    self.measure_oddness(
                        spellings[stem], WHOLE, sqrt(seen) - sqrt(others) * (others > 0.5)
                    ),
                )
                if spellings[stem][0] >= c"a":  # and so neither a number nor usual punctuation
                    surprise += seen * self.stems[stem].oddness.excess
                    characters += seen * self.stems[stem].oddness.size
            self.usual_surprise = surprise / characters
            for stem in range(size):
                self.stems[stem].oddness.excess -= (
                    self.usual_surprise * self.stems[stem].oddness.size
                )

    cdef Stem describe(self, int32_t stem, const uint8_t* word) noexcept nogil:
        if stem > UNKNOWN_STEM:
            return self.stems[stem]
        return Stem(1, 0, self.measure_oddness(word, self.letters, 0))

    cdef void count_ngrams(self, const uint8_t* word, float weight) noexcept nogil:
        cdef uint64_t history = word_start()
        cdef uint32_t code = 0
        cdef int size
        while code != c"\n":
            code = next_character(&word)
            for size in range(ORDER):
                self.counts[slot(history, size, code)] += weight
                self.counts[slot(history, size, 0)] += weight
            history = history << CHARACTER_BITS | code

    cdef Oddness measure_oddness(
        self, const uint8_t* word, int letters, float left_out
    ) noexcept nogil:
        """Measure a word that is cut to `letters`, with `left_out` taken off every count."""
        cdef Oddness oddness = Oddness(0, 0)
        cdef uint64_t history = word_start()
        cdef uint32_t code = 0
        cdef float chance
        cdef int size
        while code != c"\n":
            code = next_character(&word) if letters > 0 else c"\n"
            letters -= 2 if code >= 0x3000 else 1
            chance = 1 / ALPHABET
            for size in range(ORDER):
                chance *= BACKING_OFF
                chance += max(self.counts[slot(history, size, code)] - left_out, 0)
                chance /= max(self.counts[slot(history, size, 0)] - left_out, 0) + BACKING_OFF
            oddness.excess -= logf(chance) + self.usual_surprise
            oddness.size += 1
            history = history << CHARACTER_BITS | code
        return oddness
