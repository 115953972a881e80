# What all kernels agree on.

from libc.stdint cimport int32_t, uint64_t

cdef enum:
    SOURCE = 0
    TARGET = 1

    # Stem ids. The others follow in order of falling frequency.
    EMPTY_STEM = 0
    UNKNOWN_STEM = 1

    # Counts are integers in units of 1 / ONE, so that their sums do not depend on the order.
    ONE = 1 << 16

    MAX_VIEWS = 4           # ways of cutting a word to a stem, each with its own table
    MAX_HINTS = 8           # other aligners
    JUMP_BACK = 7           # near jumps run from -JUMP_BACK to NEAR_JUMPS - JUMP_BACK - 1
    NEAR_JUMPS = 16         # a multiple of every vector width
    JUMP_CLASSES = 256      # stems with jumps of their own; the last stands for all the rest
    DIAGONAL_BUCKETS = 16   # Model 2's distances from the diagonal
    FERTILITIES = 10        # the last one means "this many or more"


# For a class's attributes. In a C array, Cython would neither construct nor destroy C++ objects.
cdef extern from * nogil:
    """
    #include <array>
    template <typename Item> using BySide = std::array<Item, 2>;
    """
    cppclass BySide[Item]:
        Item& operator[](size_t)


# A word as the kernels see it; vigne.runtime.words.WORD is the same layout as a NumPy type.
cdef struct Word:
    int32_t stems[MAX_VIEWS]
    uint64_t bigrams[2]     # a 128-bit set of hashed letter pairs
    uint64_t identity       # a hash of the whole case-folded word
    int32_t bigram_count
    int32_t is_punctuation


# A possible link. Positions count from 1: position 0 is the empty word.
cdef struct Cell:
    int32_t source
    int32_t target


cdef inline int32_t position_in(Cell cell, int side) noexcept nogil:
    return cell.source if side == SOURCE else cell.target


cdef inline uint64_t pair_key(int32_t first, int32_t second) noexcept nogil:
    return <uint64_t>first << 32 | <uint64_t>second
