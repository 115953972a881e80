"""MinHash sketches of sentence pairs (Broder 1997), and the search for pairs with similar ones.

A sketch has one byte for each of 32 hash functions: the low byte of the function's least value
over the pair's words. Two sketches agree in a byte about as often as the Jaccard similarity of the
two sets of words. Four bytes make a band, and only pairs that agree in a band are compared.

A pair that was cut short, joined to another or put after a page's boilerplate has too few words in
common with its origin for that. So two more bands hash the first and the last words of both sides.
Pairs that agree in one of those are copies if the longer has most of the words of the shorter.
"""

import numpy as np

from libc.stdint cimport int16_t, int32_t, uint8_t, uint16_t, uint32_t, uint64_t
from libc.string cimport memcpy, memset
from libcpp.vector cimport vector

from vigne.runtime._arrays cimport words_in
from vigne.runtime._hashing cimport scatter
from vigne.runtime._ragged cimport RowView, length_at, row_at, view_rows
from vigne.runtime._types cimport Word

cdef enum:
    HASHES = 32
    BAND_SIZE = 4
    LEAST_AGREEING = 23     # bytes of the sketches of two near-copies
    FEWEST_WORDS = 10       # of both sides; in a shorter pair, one other word makes another pair
    EDGE_WORDS = 4          # of each side, for the bands of a pair's start and end

    # Where a sketch has those two bands, which are 0 in a short pair, and its number of words.
    START_BAND = HASHES
    END_BAND = START_BAND + BAND_SIZE
    WORD_COUNT = END_BAND + BAND_SIZE

    # A word's key is a hash whose two lowest bits are its kind.
    PUNCTUATION = 0
    NUMBER = 1
    LETTERED = 2
    KIND_BITS = 3

SKETCH_SIZE = WORD_COUNT + 1
BANDS = WORD_COUNT // BAND_SIZE

# For pairs with the same start or end:
cdef float LEAST_SIZE_RATIO = 0.3   # Below it, a sketch cannot tell whether one holds the other.
cdef float LEAST_CONTAINED = 0.8    # of the similarity that they would have if one held the other
cdef float AMPLE_SIMILARITY = 0.5   # is enough whatever their sizes

# Hash function n maps a key with the 16-bit parts x and y to FACTORS[0][n] x + FACTORS[1][n] y.
cdef uint16_t FACTORS[2][HASHES]
for _index in range(2 * HASHES):
    FACTORS[_index // HASHES][_index % HASHES] = scatter(_index + 1) >> 48 | 1


def word_keys(words, int side):
    """Return a key for each word of a WordList. One spelling has another key on each `side`."""
    cdef const uint8_t* text = words.folded
    cdef const Word* described = words_in(words.described)
    keys = np.empty(len(words.described), np.uint64)
    cdef uint64_t[::1] key_view = keys
    cdef Py_ssize_t word
    cdef uint64_t kind
    with nogil:
        for word in range(key_view.shape[0]):
            kind = NUMBER
            while text[0] != c"\n":
                if c"a" <= text[0] <= c"z" or text[0] >= 0x80:
                    kind = LETTERED
                text += 1
            text += 1
            if described[word].is_punctuation:
                kind = PUNCTUATION
            key_view[word] = scatter(described[word].identity + side) << 2 | kind
    return keys


cdef int append_content(
    const int32_t* tokens, int length, const uint64_t* keys, vector[uint64_t]& content
) except -1 nogil:
    """Append the keys of a sentence's words, without its punctuation and numbers. Numbers stay
    where they outnumber the words, and everything stays where there is no word."""
    cdef int position, numbers = 0, lettered = 0
    cdef size_t end = content.size()
    cdef uint64_t key, least_kind
    for position in range(length):
        numbers += keys[tokens[position]] & KIND_BITS == NUMBER
        lettered += keys[tokens[position]] & KIND_BITS == LETTERED
    least_kind = PUNCTUATION if not lettered else NUMBER if numbers > lettered else LETTERED
    content.resize(end + length)
    for position in range(length):
        content[end] = key = keys[tokens[position]]
        end += key & KIND_BITS >= least_kind
    content.resize(end)
    return 0


cdef void sketch_as_set(const vector[uint64_t]& content, uint8_t* sketch) noexcept nogil:
    cdef int16_t least[HASHES]
    cdef int16_t value
    cdef uint32_t x, y
    cdef size_t word, index
    for index in range(HASHES):
        least[index] = 0x7FFF
    for word in range(content.size()):
        x, y = <uint16_t>(content[word] >> 48), <uint16_t>(content[word] >> 32)
        for index in range(HASHES):
            value = <int16_t>(FACTORS[0][index] * x + FACTORS[1][index] * y)
            least[index] = min(least[index], value)
    for index in range(HASHES):
        sketch[index] = <uint8_t>least[index]


cdef void sketch_as_sequence(const vector[uint64_t]& content, uint8_t* sketch) noexcept nogil:
    """Make a sketch that agrees only with that of the same words in the same order."""
    cdef uint64_t hashed = 1
    cdef size_t word, index
    for word in range(content.size()):
        hashed = scatter(hashed + content[word])
    for index in range(HASHES):
        sketch[index] = scatter(hashed + index) >> 56


cdef void hash_edge(const uint64_t* source, const uint64_t* target, uint8_t* band) noexcept nogil:
    """Fill in a band from the EDGE_WORDS keys at each of two places."""
    cdef uint64_t hashed = 1
    cdef int word
    for word in range(EDGE_WORDS):
        hashed = scatter(hashed + source[word]) + target[word]
    cdef uint32_t value = scatter(hashed) >> 32
    memcpy(band, &value, BAND_SIZE)


cdef void sketch_edges(
    const vector[uint64_t]& content, size_t source_words, uint8_t* sketch
) noexcept nogil:
    cdef const uint64_t* source = content.data()
    cdef const uint64_t* target = source + source_words
    cdef size_t words = content.size()
    memset(sketch + START_BAND, 0, 2 * BAND_SIZE)
    sketch[<int>WORD_COUNT] = min(words, <size_t>255)
    if words >= FEWEST_WORDS and min(source_words, words - source_words) >= EDGE_WORDS:
        hash_edge(source, target, sketch + START_BAND)
        hash_edge(target - EDGE_WORDS, source + words - EDGE_WORDS, sketch + END_BAND)


def sketch_pairs(sentences, keys, uint8_t[:, ::1] sketches):
    """Fill in a row of `sketches` for each pair. `sentences` and `word_keys` are given by side."""
    cdef RowView sides[2]
    cdef const uint64_t* side_keys[2]
    cdef const uint64_t[::1] key_view
    cdef vector[uint64_t] content
    cdef Py_ssize_t pair
    cdef size_t ends[2]
    cdef int side
    for side, key_view in enumerate(keys):
        sides[side] = view_rows(sentences[side])
        side_keys[side] = &key_view[0] if key_view.shape[0] else NULL
    with nogil:
        for pair in range(sides[0].size):
            content.clear()
            for side in range(2):
                append_content(
                    row_at(sides[side], pair), length_at(sides[side], pair), side_keys[side],
                    content,
                )
                ends[side] = content.size()
            sketch_edges(content, ends[0], &sketches[pair, 0])
            if content.size() < FEWEST_WORDS:
                sketch_as_sequence(content, &sketches[pair, 0])
            else:
                sketch_as_set(content, &sketches[pair, 0])


cdef struct Slot:
    uint32_t band
    uint32_t pair   # counted from 1; 0 while the slot is free


cdef inline bint are_similar(const uint8_t* one, const uint8_t* other, bint at_edge) noexcept nogil:
    cdef int index, agreeing = 0
    for index in range(HASHES):
        agreeing += one[index] == other[index]
    if not at_edge:
        return agreeing >= LEAST_AGREEING
    cdef float ratio = <float>one[<int>WORD_COUNT] / other[<int>WORD_COUNT]
    ratio = min(ratio, 1 / ratio)
    return (
        ratio >= LEAST_SIZE_RATIO
        and agreeing >= <int>HASHES * min(LEAST_CONTAINED * ratio, AMPLE_SIMILARITY)
    )


def copies_in_band(const uint8_t[:, ::1] sketches, int band):
    """Return for each pair whether it is similar to the first one that has the same `band`."""
    cdef Py_ssize_t pair, pairs = sketches.shape[0]
    is_copy = np.zeros(pairs, np.bool_)
    cdef uint8_t[::1] marks = is_copy.view(np.uint8)
    cdef vector[Slot] slots
    cdef uint64_t slot, size = pairs + pairs // 2 + 1
    cdef uint32_t value
    cdef bint at_edge = band * BAND_SIZE >= START_BAND
    with nogil:
        slots.resize(size)
        for pair in range(pairs):
            memcpy(&value, &sketches[pair, band * BAND_SIZE], BAND_SIZE)
            if at_edge and not value:
                continue
            slot = (scatter(value) >> 32) * size >> 32
            while slots[slot].pair and slots[slot].band != value:
                slot = slot + 1 if slot + 1 < size else 0
            if slots[slot].pair:
                marks[pair] = are_similar(
                    &sketches[pair, 0], &sketches[slots[slot].pair - 1, 0], at_edge
                )
            else:
                slots[slot] = Slot(value, pair + 1)
    return is_copy
