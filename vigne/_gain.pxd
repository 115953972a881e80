cimport cython
from cpython.object cimport PyObject
from libc.stdint cimport int32_t, int64_t, uint16_t, uint64_t
from libcpp.unordered_set cimport unordered_set
from libcpp.vector cimport vector

from vigne.decode._groups cimport Links
from vigne.em._posteriors cimport Posteriors
from vigne.runtime._types cimport MAX_HINTS, BySide, Cell

cdef enum:
    # A cell's marks: bit n is set if hint n has the link, and this one if the dictionary has.
    IN_DICTIONARY = 1 << MAX_HINTS


cdef class WordPairs:
    cdef unordered_set[uint64_t] keys


@cython.final
cdef class Candidates:
    cdef readonly Posteriors posteriors
    cdef float floor
    cdef int reach
    cdef WordPairs dictionary
    cdef tuple owned_groups
    cdef vector[PyObject*] groups     # the same, for use without the GIL
    cdef object hint_rows
    cdef int hints
    cdef const int64_t* hint_offsets[MAX_HINTS]
    cdef const int32_t* hint_links[MAX_HINTS]

    # Of the current pair.
    cdef vector[Cell] likely    # the cells that a neighbour may join
    cdef vector[Cell] cells             # sorted
    cdef vector[uint16_t] marks         # by cell
    cdef BySide[vector[float]] free     # by position: what the directions do not agree on

    # ... once `index` has been called for each side.
    cdef BySide[vector[float]] positions  # by cell, for vector arithmetic
    cdef BySide[vector[int32_t]] edges  # word n's cells are by_word[edges[n]:edges[n + 1]]
    cdef BySide[vector[int32_t]] by_word

    cdef vector[uint16_t] mark_matrix
    cdef vector[uint64_t] bits          # a bit for each cell, in rows of `row_words`
    cdef int row_words

    cdef int select(self, Py_ssize_t pair) except -1 nogil
    cdef int restore(self, Py_ssize_t pair, const Cell* cells, size_t size) except -1 nogil
    cdef int add_neighbours(self) except -1 nogil
    cdef inline void mark(self, size_t source, size_t target, uint64_t bit) noexcept nogil
    cdef int look_up(self) except -1 nogil
    cdef int add_marked(self, Py_ssize_t pair) except -1 nogil
    cdef int index(self, int side) except -1 nogil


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
    cdef vector[int64_t] first_rows, first_word_stats    # by pair
    cdef vector[WordStats] word_stats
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
    cdef BySide[vector[WordStats]] word_stats
    cdef float log_length_ratio
    cdef vector[float] base_gains   # by candidate: the part of its gain that never changes
    cdef bint has_word_stats             # they are gathered only when something needs them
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
