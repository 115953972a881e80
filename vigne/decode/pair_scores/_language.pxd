from libc.stdint cimport int32_t, uint8_t
from libcpp.vector cimport vector


# How far a word's letters are more surprising than is usual, in nats; and their number, plus 1.
cdef struct Oddness:
    float excess
    float size


# Each leaves one occurrence out, as that may be the very one that is asked about.
cdef struct Stem:
    float rarity        # from 0 for a word that makes up the whole text, to 1 for a new one
    float linkedness    # how surely it has a link elsewhere, from 0 to 1
    Oddness oddness


cdef class Language:
    cdef vector[float] counts
    cdef vector[Stem] stems
    cdef int view, letters
    cdef float usual
    cdef double log_tokens, log_letters

    cdef Oddness oddness(self, const uint8_t* word, int letters, float own) noexcept nogil
    cdef void count(self, const uint8_t* word, float weight) noexcept nogil
    cdef Stem stem(self, int32_t id, const uint8_t* word) noexcept nogil
