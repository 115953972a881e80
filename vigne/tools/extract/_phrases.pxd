# Phrase pairs as records in an array of 32-bit cells. A record is a Head, then each phrase as
# the ranks of its words and of its end, then a payload that is padded to a whole cell. A phrase
# table's payload is a byte for each inner link, and a glossary's says where the pair was seen.

cimport cython
from libc.stdint cimport int32_t, int64_t, uint8_t, uint16_t, uint32_t, uint64_t
from libcpp.vector cimport vector

from vigne.runtime._ragged cimport RowView

cdef enum:
    LONGEST = 16        # words; a link's two positions share a byte
    BUCKET_BITS = 12
    SHARE_BITS = 20


cdef struct Head:
    uint8_t sizes[2]    # by side, with the end
    uint16_t payload_bytes
    float count
    float target_count  # the sum over all sources; 0 until that is known
    float lexical[2]    # of this side's phrase, given the other


cdef inline uint32_t* get_phrase(const Head* record, int side) noexcept nogil:
    return <uint32_t*>(record + 1) + side * record.sizes[0]


cdef inline uint8_t* payload_in(const Head* record) noexcept nogil:
    return <uint8_t*>(get_phrase(record, 1) + record.sizes[1])


cdef inline size_t cells_in(const Head* record) noexcept nogil:
    return sizeof(Head) // 4 + record.sizes[0] + record.sizes[1] + (record.payload_bytes + 3) // 4


@cython.final
cdef class Alphabet:
    cdef tuple arguments
    cdef readonly const int32_t[::1] ranks   # by word id
    cdef uint32_t end               # the rank of the end of a phrase
    cdef const int64_t[::1] edges   # by rank: the share of all tokens with a lower one
    cdef const uint8_t[::1] text
    cdef const int64_t[::1] starts  # by rank, in `text`

    cdef inline int bucket(self, const uint32_t* phrase, int size) noexcept nogil:
        """Buckets are in the phrases' order, and about equally full: it is arithmetic coding."""
        cdef uint64_t low = 0, width = 1ULL << 3 * SHARE_BITS
        cdef int index
        for index in range(min(size, 3)):
            width >>= SHARE_BITS
            low += width * self.edges[phrase[index]]
            width *= self.edges[phrase[index] + 1] - self.edges[phrase[index]]
        return min(low >> (3 * SHARE_BITS - BUCKET_BITS), (1ULL << BUCKET_BITS) - 1)


cdef object by_bucket(const vector[Head*]& records, Alphabet alphabet, int side)


cdef struct Link:
    int position[2]
    float probability
    double mass         # -log(1 - probability)
    float lexical[2]    # the probability times w(this side's word | the other)


# What some links add up to for one word.
cdef struct LinkSums:
    double mass
    double unlinked     # exp(-mass)
    float lexical
    int links


cdef struct Span:
    int start
    int end


cdef class PhraseFinder:
    cdef Alphabet sources, targets
    cdef RowView link_rows
    cdef const float[::1] probabilities
    cdef int max_length                 # of a target phrase
    cdef double min_count
    cdef bint is_tight                  # whether a target phrase starts and ends with linked words
    cdef vector[uint32_t] cells         # the records so far

    # The current sentence pair.
    cdef vector[Link] links
    cdef vector[int] row_starts         # by source word, where its links start in `links`
    cdef vector[double] column_masses   # by target word
    cdef vector[LinkSums] inside        # by target word, over the current source span's links

    cdef int load_links(self, Py_ssize_t line, int height, int width) except -1 nogil
    cdef void weigh_link(self, Link* link) noexcept nogil
    cdef int find_pairs(self, int start, int max_end) except -1 nogil
    cdef int visit_pair(self, Span source, Span target, double count) except -1 nogil
    cdef Head* add_record(self, Span source, Span target, int payload_bytes) except NULL nogil
    cdef object take_records(self, int side)
