"""What one side of a model's text is like: its words' frequencies, and their letter trigrams."""

from libc.math cimport log, logf, sqrt
from libc.stdint cimport int32_t, uint8_t, uint32_t, uint64_t
from libcpp.vector cimport vector

from vigne.runtime._hashing cimport scatter
from vigne.runtime._types cimport UNKNOWN_STEM
from vigne.decode.pair_scores._shapes cimport counted_letters, next_character

cdef enum:
    ORDER = 3
    SLOT_BITS = 20
    CHARACTER_BITS = 21
    WHOLE = 1 << 30

cdef float ALPHABET = 200, BACKING_OFF = 10  # the weight of the next shorter history, in counts


cdef inline size_t slot(uint64_t history, int size, uint32_t code) noexcept nogil:
    """Of the last `size` characters and then `code`, or with code 0, and then any."""
    history &= (1ULL << CHARACTER_BITS * size) - 1
    return scatter(history << CHARACTER_BITS | code) >> (64 - SLOT_BITS)


cdef inline uint64_t word_start() noexcept nogil:
    return <uint64_t>c"\n" << CHARACTER_BITS | c"\n"


cdef class Language:
    """`words` are the stems of a view, which has `letters`. By stem id, `seen` counts their
    occurrences, and `unlinked` those without a link.

    A stem adds the square root of its count to its trigrams, so that a phrase that a site repeats
    on every page does not make its language look at home.
    """

    def __cinit__(
        self, bytes words, const double[::1] seen, const double[::1] unlinked, int view, int letters
    ):
        cdef vector[const uint8_t*] starts
        cdef const uint8_t* text = words
        cdef Py_ssize_t id, size = seen.shape[0]
        cdef double others, tokens = 2, all_letters = 2, surprise = 0, characters = 1
        self.view, self.letters = view, letters if letters > 0 else WHOLE
        with nogil:
            self.counts.resize(1 << SLOT_BITS)
            self.stems.resize(size)
            starts.resize(size)
            for id in range(UNKNOWN_STEM + 1, size):
                starts[id] = text
                self.count(text, sqrt(seen[id]))
                tokens += seen[id]
                all_letters += seen[id] * counted_letters(text)
                while text[0] != c"\n":
                    text += 1
                text += 1
            self.log_tokens, self.log_letters = log(tokens), log(all_letters)
            for id in range(UNKNOWN_STEM + 1, size):
                others = max(seen[id] - 1, 0)
                self.stems[id] = Stem(
                    1 - log(others + 1) / self.log_tokens,
                    max(others - unlinked[id], 0) / (others + 1),
                    self.oddness(
                        starts[id], WHOLE, sqrt(seen[id]) - sqrt(others) * (others > 0.5)
                    ),
                )
                if starts[id][0] >= c"a":  # and so neither a number nor usual punctuation
                    surprise += seen[id] * self.stems[id].oddness.excess
                    characters += seen[id] * self.stems[id].oddness.size
            self.usual = surprise / characters
            for id in range(size):
                self.stems[id].oddness.excess -= self.usual * self.stems[id].oddness.size

    cdef Stem stem(self, int32_t id, const uint8_t* word) noexcept nogil:
        if id > UNKNOWN_STEM:
            return self.stems[id]
        return Stem(1, 0, self.oddness(word, self.letters, 0))

    cdef void count(self, const uint8_t* word, float weight) noexcept nogil:
        cdef uint64_t history = word_start()
        cdef uint32_t code = 0
        cdef int size
        while code != c"\n":
            code = next_character(&word)
            for size in range(ORDER):
                self.counts[slot(history, size, code)] += weight
                self.counts[slot(history, size, 0)] += weight
            history = history << CHARACTER_BITS | code

    cdef Oddness oddness(self, const uint8_t* word, int letters, float own) noexcept nogil:
        """Of a word cut to `letters`, by counts from which its `own` are taken."""
        cdef Oddness found = Oddness(0, 0)
        cdef uint64_t history = word_start()
        cdef uint32_t code = 0
        cdef float chance
        cdef int size
        while code != c"\n":
            code = next_character(&word) if letters > 0 else c"\n"
            letters -= 2 if code >= 0x3000 else 1
            chance = 1 / ALPHABET
            for size in range(ORDER):
                chance = max(self.counts[slot(history, size, code)] - own, 0) + BACKING_OFF * chance
                chance /= max(self.counts[slot(history, size, 0)] - own, 0) + BACKING_OFF
            found = Oddness(found.excess - logf(chance) - self.usual, found.size + 1)
            history = history << CHARACTER_BITS | code
        return found
