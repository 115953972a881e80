cimport cython
from libc.stdint cimport int32_t, int64_t
from libcpp.vector cimport vector

from vigne.decode._candidates cimport Candidates
from vigne.decode._groups cimport Links
from vigne.em._posteriors cimport Posteriors
from vigne.runtime._types cimport MAX_HINTS, BySide, Cell


# docs/features.md defines each. A feature that stands in two structs is the sum of two parts.
cdef struct LinkFeatures:
    float translation
    float link_count
    float exact_match
    float spelling
    float source_posterior
    float target_posterior
    float agreement
    float agreed_links
    float length_balance
    float diagonal_support
    float source_joins_next
    float target_joins_next
    float source_joins_previous
    float target_joins_previous
    float source_leans_next
    float target_leans_next
    float source_leans_previous
    float target_leans_previous
    float source_joins_rare
    float target_joins_rare
    float swap_support
    float crowding
    float known_agreement
    float unlinked_agreement
    float source_frequency
    float target_frequency
    float frequent_agreement
    float punctuation_mismatch
    float diagonal_distance
    float dictionary
    float rare_dictionary
    float hint_missing


cdef struct PairFeatures:
    float crossings
    float neighbours


cdef struct WordFeatures:
    float translation
    float fertility
    float linked_words
    float sibling_distance
    float one_to_one
    float one_to_many
    float many_to_one
    float many_to_many


# Values, gains or weights.
cdef struct Features:
    LinkFeatures link
    PairFeatures pair
    WordFeatures word
    float hints[MAX_HINTS]


# An alignment, as much as it takes to extend it.
cdef cppclass State:
    Links links
    vector[float] gains         # by candidate; minus infinity for its own and forbidden links
    vector[float] word_gains    # the part of `gains` that word features and groups give


# What the features need to know of a word, whatever its links.
cdef struct WordStats:
    const float* fertilities    # log n(0, 1, ... | word)
    float log_unlinked          # log t(word | empty word)
    float total                 # c(word), the denominator of t(. | word)
    float log_total
    float log_frequency
    float rarity
    float unlinked_share        # of its occurrences in training
    float claims                # how many of the other side's words are expected to come from it


@cython.final
cdef class LinkMatrix:
    cdef Candidates candidates
    cdef int width
    cdef vector[int64_t] first_rows, first_facts    # by pair
    cdef vector[WordStats] facts
    cdef vector[Cell] row_cells
    cdef vector[char] is_forbidden
    cdef vector[int64_t] first_entries              # by row
    cdef vector[int32_t] columns
    cdef vector[double] entries


@cython.final
cdef class LinkGains:
    cdef Posteriors posteriors
    cdef Candidates candidates
    cdef Features weights
    cdef object fertility_tables
    cdef const float* fertilities[2]
    cdef BySide[vector[WordStats]] facts
    cdef float log_length_ratio
    cdef vector[float] link_gains   # by candidate: the part of its gain that never changes
    cdef bint has_facts             # they are gathered only when something needs them
    cdef bint weighs_links, weighs_pairs, weighs_words
    cdef bint is_additive           # whether no link changes another's gain
    cdef bint has_structure         # whether some group depends on the links
    cdef Links scored
    cdef readonly tuple names
    cdef LinkMatrix matrix          # None unless it is in `use`
    cdef int64_t first_row          # of the current pair there

    cdef int begin(self, Py_ssize_t pair) except -1 nogil
    cdef int restart(self, State* state) except -1 nogil
    cdef int add_link(self, State* state, int candidate) except -1 nogil
    cdef double score(self, const vector[int]& links) except? -1 nogil
