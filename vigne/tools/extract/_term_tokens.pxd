cimport cython
from libc.stdint cimport int32_t, uint8_t, uint64_t
from libcpp.vector cimport vector

from vigne.runtime._hashing cimport scatter
from vigne.runtime._ragged cimport RowView

cdef enum:
    LONGEST_LABEL = 3   # tokens


cpdef enum Kind:
    WORD
    UNSPACED_WORD   # in a script that is written without spaces
    JOINER          # an apostrophe or a hyphen, which may stand inside a word
    STOP            # punctuation between clauses
    SIGIL           # a sign that marks the word after it as code, as in $HOME or </b>
    SYMBOL          # any other sign, such as a quotation mark
    VALUE           # a placeholder, a number or a piece of code


cdef struct Token:
    int32_t word            # its id after folding
    uint8_t kind
    bint is_glued           # whether no space parts it from the token before
    bint is_bound           # whether it is part of one word with the token before
    bint starts_clause
    bint ends_clause
    bint needs_complement   # whether its word goes before others, as "between" does
    float function_chance   # the probability that it is a function word


cdef inline bint is_word(Token token) noexcept nogil:
    return token.kind <= UNSPACED_WORD


cdef inline uint64_t hash_tokens(const Token* tokens, int size) noexcept nogil:
    cdef uint64_t hashed = 0
    cdef int position
    for position in range(size):
        hashed = scatter(hashed + tokens[position].word + 1)
    return hashed


@cython.final
cdef class TokenReader:
    cdef object batch           # which owns the arrays of the two views
    cdef RowView sentences, token_spans
    cdef bint has_spans
    cdef const int32_t[::1] folded_ids
    cdef const uint8_t[::1] kinds, needs_complement
    cdef const float[::1] function_chances
    cdef const uint64_t[::1] bound_pairs
    cdef vector[Token] tokens   # of the current sentence

    cdef int read(self, Py_ssize_t line) except -1 nogil
    cdef int label_size(self) noexcept nogil
    cdef void mark_code(self) noexcept nogil
    cdef bint is_kind(self, int position, int kind) noexcept nogil
    cdef bint is_glued(self, int position) noexcept nogil
