"""Word classes by the exchange algorithm (Kneser and Ney 1993).

It raises the likelihood of a class bigram model, which up to a constant is, with f(n) = n log n,

    sum of f(N(c, c')) - sum of f(N(c, any)) - sum of f(N(any, c'))
"""

import numpy as np

from libc.math cimport log
from libc.stdint cimport int32_t, int64_t
from libcpp.vector cimport vector

from vigne.runtime._ragged cimport RowView, view_rows

cdef enum:
    TABULATED = 1 << 16

cdef vector[double] SMALL = (np.arange(TABULATED) * np.log(np.arange(TABULATED).clip(1))).tolist()


cdef inline double f(int64_t count) noexcept nogil:
    return SMALL[count] if count < TABULATED else count * log(<double>count)


def exchange(int32_t[::1] classes, int size, int first_word, neighbours, counts):
    """Move each word from `first_word` on to the best of classes 1 to size - 1, in place.

    `neighbours` are two RaggedArray, with the words that follow each word and those that precede
    it, and `counts` two arrays beside their values. Returns how many words moved.
    """
    cdef RowView rows[2]
    cdef const int64_t[::1] after = counts[0], before = counts[1]
    cdef vector[int64_t] pairs = vector[int64_t](2 * size * size)  # N, and N transposed
    cdef vector[int64_t] totals = vector[int64_t](2 * size), own = vector[int64_t](2 * size)
    cdef vector[int] met
    cdef int64_t index, count, loops, inner
    cdef int64_t sums[2]
    cdef int word, side, option, best, slot, moved = 0
    cdef double gain, top
    rows[0], rows[1] = view_rows(neighbours[0]), view_rows(neighbours[1])
    with nogil:
        for word in range(classes.shape[0]):
            for side in range(2):
                for index in range(rows[side].offsets[word], rows[side].offsets[word + 1]):
                    count = before[index] if side else after[index]
                    slot = side * size + classes[word]
                    pairs[slot * size + classes[rows[side].values[index]]] += count
                    totals[slot] += count
        for word in range(first_word, classes.shape[0]):
            loops = sums[0] = sums[1] = 0
            for side in range(2):
                for index in range(rows[side].offsets[word], rows[side].offsets[word + 1]):
                    count = before[index] if side else after[index]
                    slot = side * size + classes[rows[side].values[index]]
                    sums[side] += count
                    if rows[side].values[index] == word:
                        loops = count
                    elif count:
                        if not own[slot]:
                            met.push_back(slot)
                        own[slot] += count
            shift(pairs, totals, size, classes[word], own, met, sums, loops, -1)
            best, top = classes[word], -1e300
            for option in range(1, size):
                inner = pairs[option * size + option]
                gain = f(inner + own[option] + own[size + option] + loops) - f(inner)
                for side in range(2):
                    count = totals[side * size + option]
                    gain -= f(count + sums[side]) - f(count)
                for slot in met:
                    side = slot >= size
                    if slot - side * size != option:
                        count = pairs[(side * size + option) * size + slot - side * size]
                        gain += f(count + own[slot]) - f(count)
                if gain + 1e-6 * (option == classes[word]) > top:
                    best, top = option, gain + 1e-6 * (option == classes[word])
            moved += best != classes[word]
            classes[word] = best
            shift(pairs, totals, size, best, own, met, sums, loops, 1)
            for slot in met:
                own[slot] = 0
            met.clear()
    return moved


cdef void shift(
    vector[int64_t]& pairs, vector[int64_t]& totals, int size, int home, vector[int64_t]& own,
    vector[int]& met, const int64_t* sums, int64_t loops, int sign,
) noexcept nogil:
    """Put a word's counts into the class `home`, or take them out."""
    cdef int slot, side, other
    for slot in met:
        side, other = slot // size, slot % size
        pairs[(side * size + home) * size + other] += sign * own[slot]
        pairs[((1 - side) * size + other) * size + home] += sign * own[slot]
    for side in range(2):
        pairs[(side * size + home) * size + home] += sign * loops
        totals[side * size + home] += sign * sums[side]
