"""What the spelling of each word shows: capitals, numbers, and damage by a wrong encoding."""

import unicodedata

from libc.stdint cimport uint8_t, uint32_t, uint64_t
from libc.string cimport memset
from libcpp.vector cimport vector

from vigne.runtime._hashing cimport TEXT_HASH_SEED, extend_hash

from vigne.runtime.words import in_latin_letters


cdef inline bint is_lead(uint32_t code) noexcept nogil:
    """Whether it is Â, Ã, Ä, Å, Ð or Ñ, as a Latin or Cyrillic letter's first byte becomes."""
    return 0xC2 <= code <= 0xC5 or code in (0xD0, 0xD1)


cdef inline bint is_trail(uint32_t code) noexcept nogil:
    """Whether it is what the second byte becomes, and not a space or quote of sound text."""
    if 0x80 <= code <= 0xBF:
        return code not in (0xA0, 0xAB, 0xBB)
    return code in (0x152, 0x153, 0x178, 0x192, 0x2C6, 0x2DC, 0x2020, 0x2021, 0x2030, 0x2122)


cdef const uint8_t* note_damage(const uint8_t* text, Shape* shape) noexcept nogil:
    """Note any signs of a wrong encoding in `shape`, and return where the next word starts."""
    cdef uint32_t code, previous = 0
    while text[0] != c"\n":
        code = next_character(&text)
        shape.starts_with_trail |= not previous and is_trail(code)
        shape.is_garbled |= code == 0xFFFD or (is_lead(previous) and is_trail(code))
        shape.is_garbled |= c"a" <= previous <= c"z" and is_lead(code)
        previous = code
    shape.ends_with_lead = is_lead(previous)
    return text + 1


cdef const uint8_t* add_numbers(
    const uint8_t* text, Shape* shape, vector[uint64_t]& numbers
) except NULL nogil:
    """Append a hash of each run of digits, and return where the next word starts.

    Leading zeros are left out, so that 1,050.5 agrees with 1 050,5.
    """
    cdef uint64_t hashed = TEXT_HASH_SEED
    while True:
        if c"0" <= text[0] <= c"9":
            shape.is_code = True
            if text[0] != c"0" or hashed != TEXT_HASH_SEED:
                hashed = extend_hash(hashed, text[0])
        elif hashed != TEXT_HASH_SEED:
            numbers.push_back(hashed)
            hashed = TEXT_HASH_SEED
        shape.is_code |= text[0] in b"%{}<>_/@=$"
        if text[0] == c"\n":
            return text + 1
        text += 1


cdef class Shapes:
    """A Shape for each word of a WordList."""

    def __cinit__(self, words):
        composed = words.spellings
        if not composed.isascii():
            composed = unicodedata.normalize("NFC", composed.decode()).encode()
        in_latin = in_latin_letters(words.folded)  # which has any script's digits as ASCII
        self.folded = words.folded
        self.text = self.folded
        cdef const uint8_t* spelt = composed
        cdef const uint8_t* latin = in_latin
        cdef const uint8_t* folded = self.text
        cdef const uint8_t* first
        cdef Shape shape
        cdef Py_ssize_t _word, size = len(words.described)
        with nogil:
            for _word in range(size):
                memset(&shape, 0, sizeof(Shape))
                shape.start, shape.first_number = folded - self.text, self.numbers.size()
                shape.letters, shape.initial, first = count_letters(folded), latin[0], spelt
                if folded[0] != c"\n":
                    shape.is_capital = next_character(&first) != next_character(&folded)
                while folded[0] != c"\n":
                    folded += 1
                folded += 1
                spelt = note_damage(spelt, &shape)
                latin = add_numbers(latin, &shape, self.numbers)
                self.words.push_back(shape)
            shape.first_number = self.numbers.size()
            self.words.push_back(shape)
