from libc.stdint cimport uint8_t, uint32_t, uint64_t
from libcpp.vector cimport vector

cdef enum:
    STEM_LETTERS = 5    # A large model knows no more of a rare word.
    MOST_LETTERS = 20


cdef struct Shape:
    size_t start            # of its folded spelling
    uint32_t first_number   # Its runs of digits last until the next word's first.
    uint8_t letters         # as `count_letters` gives them
    uint8_t initial         # the first byte of its spelling in Latin letters
    bint is_capital
    bint is_code            # It has a digit or a symbol, as a number, placeholder or address has.
    # UTF-8 that was read as Latin-1 or the like. A tokeniser may have cut its two bytes apart.
    bint is_garbled, starts_with_trail, ends_with_lead


cdef inline uint32_t next_character(const uint8_t** text) noexcept nogil:
    """Decode one character of UTF-8, and move past it."""
    cdef uint32_t code = text[0][0]
    text[0] += 1
    if code >= 0xC0:
        code &= 0x1F if code < 0xE0 else 0x0F if code < 0xF0 else 0x07
        while text[0][0] & 0xC0 == 0x80:
            code = code << 6 | text[0][0] & 0x3F
            text[0] += 1
    return code


cdef inline int count_letters(const uint8_t* word) noexcept nogil:
    """Count up to MOST_LETTERS. A character that stands for a syllable counts as two."""
    cdef int letters = 0
    while word[0] != c"\n" and letters < MOST_LETTERS:
        letters += 2 if next_character(&word) >= 0x3000 else 1
    return min(letters, <int>MOST_LETTERS)


cdef class Shapes:
    cdef bytes folded
    cdef const uint8_t* text
    cdef vector[Shape] words    # and one more, where the last one ends
    cdef vector[uint64_t] numbers
