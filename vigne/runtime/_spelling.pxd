from vigne.runtime._types cimport Word
from vigne.runtime.lanes cimport count_bits


cdef inline int shared_bigrams(const Word* one, const Word* other) noexcept nogil:
    return (
        count_bits(one.bigrams[0] & other.bigrams[0])
        + count_bits(one.bigrams[1] & other.bigrams[1])
    )


cdef inline float likeness(const Word* one, const Word* other) noexcept nogil:
    """The Dice overlap of two words' letter pairs, from 0 to 1."""
    return <float>(2 * shared_bigrams(one, other)) / (one.bigram_count + other.bigram_count)
