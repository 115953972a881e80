from libc.stdint cimport uint8_t, uint16_t, uint32_t

from vigne.tools.extract._phrases cimport Head, payload_in

cdef enum:
    MAX_WORDS = 4       # of a term, on either side
    NO_NEIGHBOUR = 0


# The payload of a glossary's record. There is one record for each occurrence of a source term.
# Its count is the confidence in the translation, which is empty if none was found.
cdef struct Occurrence:
    uint32_t line
    uint32_t place_hash         # of the sentence and the position in it; copies of a string agree
    uint32_t neighbours[2]      # the content words before and after the term, as ids plus 1
    uint16_t glue[2]            # by side, a bit for each token that has no space before it
    uint8_t words               # of the term
    uint8_t function_words
    uint8_t is_clause           # whether the term is a whole clause
    uint8_t sentence_length     # at most 255


cdef inline Occurrence* occurrence_in(const Head* record) noexcept nogil:
    return <Occurrence*>payload_in(record)
