from libc.stdint cimport int32_t, uint8_t
from libcpp.vector cimport vector


cdef struct Oddness:
    float excess        # how far a word's letters are more surprising than is usual, in nats
    float size          # their number, plus 1 for the end of the word


# Each field leaves one occurrence out, as that may be the very one that is asked about.
cdef struct Stem:
    float rarity        # from 0 for a word that makes up the whole text, to 1 for a new one
    float linkedness    # how surely it has a link elsewhere, from 0 to 1
    Oddness oddness


# The size of a text, or of a sentence, in three units.
cdef struct Lengths:
    double tokens
    double stem_letters
    double letters


cdef class Language:
    cdef vector[float] counts   # of letter n-grams, by their hash
    cdef vector[Stem] stems
    cdef int view, letters
    cdef float usual_surprise   # per letter
    cdef Lengths lengths

    cdef Oddness measure_oddness(
        self, const uint8_t* word, int letters, float left_out
    ) noexcept nogil
    cdef void count_ngrams(self, const uint8_t* word, float weight) noexcept nogil
    cdef Stem describe(self, int32_t stem, const uint8_t* word) noexcept nogil
