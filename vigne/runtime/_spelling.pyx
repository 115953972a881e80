"""Loops over the letters of a word list: UTF-8 words, each followed by a line feed."""

from libc.stdint cimport uint8_t, uint64_t
from libcpp.string cimport string
from libcpp.unordered_map cimport unordered_map

from vigne.runtime._arrays cimport words_in
from vigne.runtime._hashing cimport TEXT_HASH_SEED, extend_hash, scatter
from vigne.runtime._types cimport Word
from vigne.runtime.lanes cimport count_bits


def cut_words(bytes words, int letters):
    """Cut each word to its first `letters` letters, but to no less than one character.
    A negative number keeps so many last letters.

    A character from U+3000 on (Chinese, Japanese, Korean) is a syllable and counts as two.
    """
    if letters < 0:
        return word_ends(words, -letters)
    cdef const uint8_t* text = words
    cdef Py_ssize_t _index, size = len(words)
    cdef string stems
    cdef int used = 0
    cdef bint wanted = True
    with nogil:
        for _index in range(size):
            if text[0] == c"\n":
                used, wanted = 0, True
            elif text[0] & 0xC0 != 0x80:  # the first byte of a character
                wanted = used < letters
                used += wanted * (2 if text[0] >= 0xE3 else 1)
            if wanted:
                stems.push_back(text[0])
            text += 1
    return stems


cdef bytes word_ends(bytes words, int letters):
    cdef const uint8_t* text = words
    cdef Py_ssize_t end, start, size = len(words)
    cdef string stems
    cdef int used
    with nogil:
        for end in range(size):
            if text[end] == c"\n":
                start, used = end, 0
                while start and text[start - 1] != c"\n" and used < letters:
                    start -= 1
                    if text[start] & 0xC0 != 0x80:
                        used += 2 if text[start] >= 0xE3 else 1
                stems.append(<const char*>text + start, end + 1 - start)
    return stems


def hash_words(bytes words, array):
    """Fill in the identity of each word."""
    cdef const uint8_t* text = words
    cdef Word* described = words_in(array)
    cdef Py_ssize_t index, size = len(array)
    cdef uint64_t hashed
    with nogil:
        for index in range(size):
            hashed = TEXT_HASH_SEED
            while text[0] != c"\n":
                hashed = extend_hash(hashed, text[0])
                text += 1
            text += 1
            described[index].identity = hashed


def transliterate(bytes words, latin):
    """Replace each character beyond ASCII with latin(character); both are UTF-8."""
    cdef const uint8_t* text = words
    cdef const uint8_t* end = text + len(words)
    cdef unordered_map[uint64_t, string] known
    cdef string letters
    cdef uint64_t code
    cdef int size
    while text < end:
        code, size = text[0], 1
        while text[size] & 0xC0 == 0x80:  # Python ends `words` with a 0
            code, size = code << 8 | text[size], size + 1
        if code < 0x80:
            letters.push_back(text[0])
        else:
            if not known.count(code):
                known[code] = latin(text[:size])
            letters.append(known[code])
        text += size
    return letters


def spell_words(bytes words, array):
    """Fill in the letter pairs of each word, its two ends included, and the punctuation flag."""
    cdef const uint8_t* text = words
    cdef Word* described = words_in(array)
    cdef Py_ssize_t index, size = len(array)
    cdef Word* word
    cdef uint8_t previous, letter
    cdef uint64_t bit
    with nogil:
        for index in range(size):
            word = &described[index]
            word.is_punctuation = True
            previous = c"\n"
            while True:
                letter = text[0]
                text += 1
                bit = scatter(previous << 8 | letter) >> 57
                word.bigrams[bit >> 6] |= 1ULL << (bit & 63)
                if letter == c"\n":
                    break
                if c"a" <= letter <= c"z" or c"0" <= letter <= c"9" or letter >= 0x80:
                    word.is_punctuation = False
                previous = letter
            word.bigram_count = count_bits(word.bigrams[0]) + count_bits(word.bigrams[1])
