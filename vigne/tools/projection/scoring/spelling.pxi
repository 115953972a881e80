# What the characters of a sentence say about where a span may start and end.

# The bits of a character's class, as in characters.py. The bits above them tell its script.
cdef enum:
    SIGN = 1
    CAPITAL = 2
    DIGIT = 4
    IDEOGRAPH = 8
    QUOTE = 16
    OPENING_BRACKET = 32
    CLOSING_BRACKET = 64
    JOINER = 128
    SCRIPT_SHIFT = 16

cdef enum:  # Token.traits
    COMMON, SHORT, IS_SIGN, IS_CAPITAL, IS_DIGIT, IS_IDEOGRAPH, IS_BRACKET, TRAITS

cdef enum:  # Token.gap
    SPACED, UNSPACED, SAME_SCRIPT, RUN_ON, GAP_TRAITS

cdef enum:  # Token.counts
    TOKENS, CHARACTERS, SIGNS, STOPS, BRACKETS, CAPITALS, DIGITS, RUN_ONS, DEPTH, QUOTES, COUNTS


cdef struct Token:
    int64_t start, end          # in the characters of the batch
    int32_t word
    float traits[TRAITS]
    float gap[GAP_TRAITS]       # of the gap before the token
    bint starts_unit[2]         # whether a word or a script changes in that gap; or a phrase may
    int32_t counts[COUNTS]      # in all the tokens before this one


@cython.final
cdef class Sentence:
    """The tokens of one sentence of a TokenizedSide at a time.

    Tokens -1 and `length` exist too. They have no traits, and stand for what is beyond the ends.
    """

    cdef const uint32_t[::1] classes, folded
    cdef const int64_t[::1] offsets, starts, ends
    cdef const int32_t[::1] words
    cdef const float[::1] commonness
    cdef vector[Token] padded
    cdef Token* tokens
    cdef int32_t length

    def __init__(self, side):
        self.classes, self.folded, self.offsets = side.classes, side.folded, side.offsets
        self.starts, self.ends = side.starts, side.ends
        self.words, self.commonness = side.words, side.commonness

    cdef int load(self, int64_t pair) except -1 nogil:
        cdef int32_t index
        self.length = self.offsets[pair + 1] - self.offsets[pair]
        self.padded.clear()
        self.padded.resize(self.length + 2)
        self.tokens = &self.padded[1]
        self.tokens[0].starts_unit[1] = True
        for index in range(self.length):
            self.describe(index, self.offsets[pair] + index)
        self.tokens[self.length].starts_unit[0] = self.tokens[self.length].starts_unit[1] = True
        return 0

    cdef void describe(self, int32_t index, int64_t position) noexcept nogil:
        """Fill in token `index`, which has that `position` in the batch, and count it."""
        cdef Token* token = &self.tokens[index]
        cdef int32_t* counts = self.tokens[index + 1].counts
        cdef int64_t character
        cdef int32_t depth = 0, quotes = 0, kind
        cdef uint32_t shared = SIGN, bits
        token.start, token.end = self.starts[position], self.ends[position]
        token.word = self.words[position]
        for character in range(token.start, token.end):
            bits = self.classes[character]
            shared &= bits
            quotes += (bits & QUOTE) != 0
            depth += ((bits & OPENING_BRACKET) != 0) - ((bits & CLOSING_BRACKET) != 0)

        cdef uint32_t first = self.classes[token.start]
        cdef bint is_sign = shared != 0
        cdef bint is_stop = is_sign and not first & JOINER
        token.traits[COMMON] = 0 if is_sign else self.commonness[position]
        token.traits[SHORT] = 0 if is_sign else 1.0 / (token.end - token.start)
        token.traits[IS_SIGN] = is_sign
        token.traits[IS_CAPITAL] = index > 0 and (first & CAPITAL) != 0
        token.traits[IS_DIGIT] = (first & DIGIT) != 0
        token.traits[IS_IDEOGRAPH] = (first & IDEOGRAPH) != 0
        token.traits[IS_BRACKET] = depth != 0 or quotes != 0

        cdef bint is_joined = index > 0 and token.start == self.tokens[index - 1].end
        cdef uint32_t previous = self.classes[token.start - 1] if is_joined else SIGN
        cdef bint follows_letter = not previous & SIGN
        cdef bint is_run_on = follows_letter and (first & CAPITAL) != 0
        cdef bint is_unspaced = follows_letter and not first & SIGN and not is_run_on
        cdef bint is_in_word = is_unspaced and first >> SCRIPT_SHIFT == previous >> SCRIPT_SHIFT
        token.gap[SPACED] = index > 0 and not is_joined
        token.gap[UNSPACED] = is_unspaced
        token.gap[SAME_SCRIPT] = is_in_word
        token.gap[RUN_ON] = is_run_on
        token.starts_unit[0] = not is_in_word
        token.starts_unit[1] |= is_run_on or is_stop
        self.tokens[index + 1].starts_unit[1] = is_stop

        counts[TOKENS], counts[CHARACTERS] = 1, token.end - token.start
        counts[SIGNS], counts[STOPS], counts[RUN_ONS] = is_sign, is_stop, is_run_on
        counts[BRACKETS] = <int32_t>token.traits[IS_BRACKET]
        counts[CAPITALS] = <int32_t>token.traits[IS_CAPITAL]
        counts[DIGITS] = <int32_t>token.traits[IS_DIGIT]
        counts[DEPTH], counts[QUOTES] = depth, quotes
        for kind in range(COUNTS):
            counts[kind] += token.counts[kind]

    cdef inline int32_t count(self, Run run, int kind) noexcept nogil:
        return self.tokens[run.end].counts[kind] - self.tokens[run.start].counts[kind]

    cdef inline bint splits_brackets(self, Run run) noexcept nogil:
        return self.count(run, DEPTH) != 0 or self.count(run, QUOTES) % 2 != 0
