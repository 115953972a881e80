"""Find the runs of words that could be terms, and the best translation of each occurrence.

The candidates for a translation are the phrase pairs of _phrases.pyx. A pair's count is multiplied
by the chances that the words at its edges are linked inside it, and are not function words.
"""

cimport cython
from libc.stdint cimport int32_t, uint32_t, uint64_t
from libcpp.algorithm cimport binary_search

from vigne.runtime._hashing cimport scatter
from vigne.runtime._types cimport SOURCE, TARGET
from vigne.tools.extract._phrases cimport LONGEST, Head, Link, PhraseFinder, Span, get_phrase
from vigne.tools.extract._term_tokens cimport (
    JOINER, LONGEST_LABEL, Token, TokenReader, hash_tokens, is_word,
)

cdef enum:
    MAX_TOKENS = 8      # of a phrase, before it is extended over bound tokens

# These were chosen on the dev languages of benchmarks/terms.py.
cdef double MIN_PAIR_COUNT = 0.01
cdef double FUNCTION_WORD = 0.5         # a word with a higher chance is taken for one
cdef double UNLINKED_EDGE_COST = 0.85   # the share of its count that a pair loses for such a word
cdef double MIN_PARTNER_LINK = 0.1, PARTNER_LINK = 0.8     # before and after it is strengthened
cdef double SIGN_LINK_WEIGHT = 0.2      # of a link between a word and a token that is none


cdef inline bint is_function_word(Token token) noexcept nogil:
    return token.function_chance > FUNCTION_WORD


cdef inline double edge_factor(double function_chance) noexcept nogil:
    """Return the share of its count that a pair keeps for a word at the edge of its translation.

    It falls steeply only for the surest function words, so an article goes but a "not" stays.
    """
    return 1 - 0.5 * function_chance - 0.45 * function_chance ** 8


cdef inline bint is_inner_joiner(const Token* token, const Token* end) noexcept nogil:
    return token.kind == JOINER and token.is_glued and token + 1 < end and token[1].is_glued


@cython.final
cdef class TermExtractor(PhraseFinder):
    """Records each occurrence of a possible term in a batch."""

    cdef TokenReader source_reader, target_reader
    cdef const int32_t[::1] partners
    cdef const uint64_t[::1] labels

    # The current sentence pair.
    cdef const Token* tokens[2]
    cdef int lengths[2]
    cdef uint64_t sentence_hash
    cdef Occurrence occurrence

    # For the source phrases with the current start, by their number of tokens.
    cdef Occurrence shapes[MAX_TOKENS + 1]  # `words` is 0 where the phrase is no term
    cdef Span best_targets[MAX_TOKENS + 1]
    cdef double best_counts[MAX_TOKENS + 1]

    def __init__(self, matrices, alphabets):
        super().__init__(matrices, alphabets, MAX_TOKENS, MIN_PAIR_COUNT)
        self.is_tight = True

    def extract(self, batch, vocabularies, partners, Py_ssize_t first_line):
        """Return the records by their sources' buckets. See find_partners for `partners`."""
        cdef Py_ssize_t line
        cdef int start
        self.source_reader = TokenReader(batch, SOURCE, vocabularies[SOURCE])
        self.target_reader = TokenReader(batch, TARGET, vocabularies[TARGET])
        self.partners, self.labels = partners, vocabularies[SOURCE].labels
        with nogil:
            for line in range(self.link_rows.size):
                self.load_pair(line)
                self.occurrence.line = first_line + line
                if self.lengths[TARGET]:
                    for start in range(self.lengths[SOURCE]):
                        self.extract_from(start)
        return self.take_records(SOURCE)

    cdef int load_pair(self, Py_ssize_t line) except -1 nogil:
        self.source_reader.read(line)
        self.target_reader.read(line)
        self.tokens[SOURCE] = self.source_reader.tokens.data()
        self.tokens[TARGET] = self.target_reader.tokens.data()
        self.lengths[SOURCE] = self.source_reader.tokens.size()
        self.lengths[TARGET] = self.target_reader.tokens.size()
        self.sentence_hash = hash_tokens(self.tokens[SOURCE], self.lengths[SOURCE])
        self.occurrence.sentence_length = min(self.lengths[SOURCE], 255)
        return self.load_links(line, self.lengths[SOURCE], self.lengths[TARGET])

    cdef void weigh_link(self, Link* link) noexcept nogil:
        """Weaken links to punctuation and values, so that a term can leave them behind, and
        strengthen a word's link to its sole partner."""
        cdef Token source = self.tokens[SOURCE][link.position[SOURCE]]
        cdef Token target = self.tokens[TARGET][link.position[TARGET]]
        if not is_word(source) or not is_word(target):
            link.probability *= SIGN_LINK_WEIGHT
        elif self.partners[target.word] == source.word and link.probability >= MIN_PARTNER_LINK:
            link.probability = max(link.probability, PARTNER_LINK)

    cdef int extract_from(self, int start) except -1 nogil:
        cdef int size, longest = self.describe_phrases(start)
        if longest:
            self.find_pairs(start, start + longest)
        for size in range(1, longest + 1):
            if self.shapes[size].words:
                self.record(Span(start, start + size))
        return 0

    cdef int describe_phrases(self, int start) noexcept nogil:
        """Fill in `shapes` for the phrases from `start`. Return the size of the longest term.

        A term of several words ends with a content word. Unless it is a whole clause, as "out of
        memory" may be, it also starts with one and has at most one function word inside. A label
        of the text, such as "log out", needs only some content word, wherever it occurs.
        """
        cdef const Token* first = self.tokens[SOURCE] + start
        cdef const Token* end = self.tokens[SOURCE] + self.lengths[SOURCE]
        cdef const Token* last
        cdef int size, words = 0, function_words = 0, longest = 0
        cdef bint is_term, is_clause
        if not is_word(first[0]) or first.is_bound:
            return 0
        for size in range(1, min(<int>MAX_TOKENS, end - first) + 1):
            last = first + size - 1
            self.shapes[size].words, self.best_counts[size] = 0, 0
            if not is_word(last[0]):
                if is_inner_joiner(last, end):
                    continue
                break
            words += not last.is_bound
            function_words += is_function_word(last[0]) and not last.is_bound
            is_clause = first.starts_clause and last.ends_clause
            if words > MAX_WORDS:
                break
            if last + 1 < end and last[1].is_bound:
                is_term = False
            elif words == 1:
                is_term = first.function_chance < 1
            elif function_words < words and self.is_label(first, size):
                is_term = True
            elif is_function_word(last[0]) or last.needs_complement:
                is_term = False
            elif is_function_word(first[0]) or function_words > 1:
                is_term = is_clause and words < MAX_WORDS
            else:
                is_term = True
            if is_term:
                self.shapes[size] = self.occurrence
                self.shapes[size].words, self.shapes[size].function_words = words, function_words
                self.shapes[size].is_clause, longest = is_clause, size
        return longest

    cdef bint is_label(self, const Token* first, int size) noexcept nogil:
        return size <= LONGEST_LABEL and self.labels.shape[0] and binary_search(
            &self.labels[0], &self.labels[0] + self.labels.shape[0], hash_tokens(first, size)
        )

    cdef int visit_pair(self, Span source, Span target, double count) except -1 nogil:
        cdef int position, size = source.end - source.start
        cdef const Token* first = self.tokens[TARGET] + target.start
        cdef const Token* end = self.tokens[TARGET] + target.end
        if not self.shapes[size].words or count <= self.best_counts[size] or not is_word(first[0]):
            return 0
        for position in range(1, target.end - target.start):
            if not is_word(first[position]) and not is_inner_joiner(first + position, end):
                return 0
        count *= edge_factor(first.function_chance)
        if target.end - target.start > 1:
            count *= edge_factor((end - 1).function_chance)
            count *= 1 - UNLINKED_EDGE_COST * self.inside[target.start].unlinked
            count *= 1 - UNLINKED_EDGE_COST * self.inside[target.end - 1].unlinked
        if self.shapes[size].words > 1:
            count *= min(self.linked(source.start, target), self.linked(source.end - 1, target))
        if count > self.best_counts[size]:
            self.best_targets[size], self.best_counts[size] = target, count
        return 0

    cdef double linked(self, int position, Span target) noexcept nogil:
        """Return the probability that a source word has a link into `target`."""
        cdef double unlinked = 1
        cdef int index
        for index in range(self.row_starts[position], self.row_starts[position + 1]):
            if target.start <= self.links[index].position[TARGET] < target.end:
                unlinked *= 1 - self.links[index].probability
        return 1 - unlinked

    cdef Span complete(self, Span target) noexcept nogil:
        """Extend a translation to whole words. It is empty if it then has too many."""
        cdef const Token* tokens = self.tokens[TARGET]
        cdef int position, words = 1
        while tokens[target.start].is_bound:
            target.start -= 1
        while target.end < self.lengths[TARGET] and tokens[target.end].is_bound:
            target.end += 1
        for position in range(target.start + 1, target.end):
            words += not tokens[position].is_glued
        return target if words <= MAX_WORDS and target.end - target.start <= LONGEST else Span(0, 0)

    cdef int record(self, Span source) except -1 nogil:
        cdef int position, size = source.end - source.start
        cdef Span target = Span(0, 0)
        cdef const Token* token
        if self.best_counts[size]:
            target = self.complete(self.best_targets[size])
        cdef Head* record = self.add_record(source, target, sizeof(Occurrence))
        cdef Occurrence* occurrence = occurrence_in(record)
        record.count = self.best_counts[size] if target.end else 0
        occurrence[0] = self.shapes[size]
        occurrence.place_hash = scatter(self.sentence_hash + source.start) >> 32
        occurrence.neighbours[0] = self.content_word_at(source.start - 1)
        occurrence.neighbours[1] = self.content_word_at(source.end)
        occurrence.glue[SOURCE] = occurrence.glue[TARGET] = 0
        for position in range(size):
            token = self.tokens[SOURCE] + source.start + position
            get_phrase(record, SOURCE)[position] = self.sources.ranks[token.word]
            occurrence.glue[SOURCE] |= token.is_glued << position
        for position in range(target.end - target.start):
            token = self.tokens[TARGET] + target.start + position
            get_phrase(record, TARGET)[position] = self.targets.ranks[token.word]
            occurrence.glue[TARGET] |= token.is_glued << position
        return 0

    cdef uint32_t content_word_at(self, int position) noexcept nogil:
        if not 0 <= position < self.lengths[SOURCE]:
            return NO_NEIGHBOUR
        cdef Token token = self.tokens[SOURCE][position]
        return token.word + 1 if is_word(token) and not is_function_word(token) else NO_NEIGHBOUR
