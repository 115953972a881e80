cimport cython
from libc.stdint cimport int32_t, int64_t, uint64_t
from libcpp.vector cimport vector

from vigne.runtime._counter cimport CountBuffer
from vigne.runtime._lookup cimport Lookup
from vigne.runtime._ragged cimport RowView
from vigne.runtime._types cimport ONE, Cell

cdef enum:
    # Kinds of model.
    MODEL1, MODEL2, CHAIN, MODEL3, MODEL4

cdef enum:
    REACH = 10                      # near offsets run from -REACH to REACH; then comes the far one
    FAR = 2 * REACH + 1
    WIDEST = 100                    # Model 4's displacements are clipped here
    DISPLACEMENTS = 2 * WIDEST + 1
    LONGEST = 7                     # words in a phrase
    WORD_BITS = 21                  # of each word in a key with three parts

cdef enum:
    # The dense tables, whose counts share one Counter.
    JUMPS, OFFSETS, FERTILITY, HEADS, TAILS, LENGTHS


@cython.final
cdef class Tables:
    cdef readonly int kind
    cdef readonly int side          # of the generated words
    cdef Lookup translation
    cdef const float[:, ::1] frequent  # the same by generated and given word, for the lowest ids
    cdef const float[::1] floors, jumps, offsets, fertility, heads, tails, lengths
    cdef const int32_t[::1] given_classes, generated_classes
    cdef int classes
    cdef double empty, spurious, flattening

    cdef int longest
    cdef Lookup bigrams, backoffs, labels, label_priors
    cdef double unjoined
    cdef bint weighs_single_words


@cython.final
cdef class Pair:
    cdef object owners
    cdef readonly Tables tables
    cdef RowView givens, generateds
    cdef int size                   # I, the given words; position 0 is the empty word
    cdef int length                 # J, the generated words, from position 1
    cdef vector[int32_t] given, generated
    cdef vector[double] translations
    cdef vector[int32_t] frequent, rare  # the given positions, by whether `frequent` has them

    cdef int select(self, Py_ssize_t pair) except -1 nogil
    cdef int propose(self, double share, vector[Cell]& cells) except -1 nogil

    cdef inline double* t(self, int j) noexcept nogil:
        """t(word j | word i), by i."""
        return self.translations.data() + j * (self.size + 1)

    cdef inline Cell cell(self, int j, int i) noexcept nogil:
        return Cell(i, j) if self.tables.side else Cell(j, i)


@cython.final
cdef class Tally:
    cdef CountBuffer translations, dense, bigrams, labels

    cdef inline int add(self, CountBuffer buffer, uint64_t key, double count) except -1 nogil:
        return buffer.add(key, <int64_t>(count * <double>ONE + 0.5))

    cdef inline int add_dense(self, int table, uint64_t index, double count) except -1 nogil:
        return self.add(self.dense, <uint64_t>(table + 1) << 48 | index, count)

    cdef inline int add_offset(
        self, int table, const float* weights, int offset, int positions, double count
    ) except -1 nogil:
        """Share a count between the near and the far way to `offset`."""
        cdef double far = weights[FAR] / positions / offset_weight(weights, offset, positions)
        if -REACH <= offset <= REACH:
            self.add_dense(table, offset + REACH, count * (1 - far))
        return self.add_dense(table, FAR, count * far)

    cdef int close(self) except -1 nogil


cdef inline double offset_weight(const float* weights, int offset, int positions) noexcept nogil:
    """Not yet normalised over the sentence's `positions`."""
    return (weights[offset + REACH] if -REACH <= offset <= REACH else 0) + weights[FAR] / positions


cdef inline double offset_total(const float* weights, int origin, int positions) noexcept nogil:
    """The sum of the weights of the offsets from `origin` to each position."""
    cdef double total = weights[FAR]
    cdef int offset
    for offset in range(max(1 - origin, -REACH), min(positions - origin, <int>REACH) + 1):
        total += weights[offset + REACH]
    return total


cdef inline int opposite(int position, int length, int other_length) noexcept nogil:
    """The position across the diagonal."""
    return (2 * position - 1) * other_length // (2 * length) + 1


cdef inline uint64_t triple_key(uint64_t first, uint64_t second, uint64_t third) noexcept nogil:
    """The rarest words of a huge vocabulary share the last id."""
    cdef uint64_t most = (1 << WORD_BITS) - 1
    return (min(first, most) << WORD_BITS | min(second, most)) << WORD_BITS | min(third, most)
