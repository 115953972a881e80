"""Read sentences as a glossary sees them: which tokens are words, and where clauses end."""

cimport cython
from libc.stdint cimport int32_t, int64_t, uint64_t
from libcpp.algorithm cimport binary_search
from libcpp.string cimport string
from libcpp.vector cimport vector

from vigne.runtime._arrays cimport to_array
from vigne.runtime._hashing cimport scatter
from vigne.runtime._ragged cimport RowView, length_at, row_at, view_rows
from vigne.runtime._types cimport pair_key


# The columns of the counts that TokenReader.count_contexts adds to.
cpdef enum Context:
    OCCURRENCES
    CLAUSE_STARTS
    CLAUSE_ENDS
    BEFORE_JOINER
    NEIGHBOURS
    NEIGHBOUR_LENGTHS


cdef inline uint64_t word_bit(int32_t word) noexcept nogil:
    return <uint64_t>1 << (scatter(word) >> 58)


cdef inline bint touches_previous(
    RowView token_spans, Py_ssize_t line, int position
) noexcept nogil:
    """Whether a token starts where the one before it ends. See vigne.io.links.token_spans."""
    cdef const int32_t* place = row_at(token_spans, line) + 3 * position
    return position > 0 and place[1] == (place - 3)[2]


@cython.final
cdef class TokenReader:
    """Reads one side of a batch with that side's TermVocabulary."""

    def __cinit__(self, batch, int side, vocabulary):
        self.batch = batch
        self.sentences, self.has_spans = view_rows(batch.sentences[side]), bool(batch.token_spans)
        if self.has_spans:
            self.token_spans = view_rows(batch.token_spans[side])
        self.folded_ids, self.kinds = vocabulary.folded_ids, vocabulary.kinds
        self.function_chances = vocabulary.function_chances
        self.needs_complement = vocabulary.needs_complement.view("u1")
        self.bound_pairs = vocabulary.bound_pairs

    cdef int read(self, Py_ssize_t line) except -1 nogil:
        """Fill `tokens` with a sentence."""
        cdef int position, length = length_at(self.sentences, line)
        cdef Token* token
        self.tokens.resize(length)
        for position in range(length):
            token = &self.tokens[position]
            token.word = self.folded_ids[row_at(self.sentences, line)[position]]
            token.kind = self.kinds[row_at(self.sentences, line)[position]]
            token.needs_complement = self.needs_complement[token.word]
            token.function_chance = self.function_chances[token.word]
            token.is_glued = self.has_spans and touches_previous(self.token_spans, line, position)
            token.is_bound = False
            if token.kind == UNSPACED_WORD and self.is_kind(position - 1, UNSPACED_WORD):
                token.is_glued = True   # even where a segmenter has put a space
                token.is_bound = self.bound_pairs.shape[0] and binary_search(
                    &self.bound_pairs[0], &self.bound_pairs[0] + self.bound_pairs.shape[0],
                    pair_key((token - 1).word, token.word),
                )
        self.mark_code()
        for position in range(length):  # a quotation counts as a clause
            token = &self.tokens[position]
            token.starts_clause = position == 0 or self.is_kind(position - 1, STOP) or (
                self.is_kind(position - 1, SYMBOL) and token.is_glued and not (token - 1).is_glued
            )
            token.ends_clause = position == length - 1 or self.is_kind(position + 1, STOP) or (
                self.is_kind(position + 1, SYMBOL) and token[1].is_glued
                and not self.is_kind(position + 2, UNSPACED_WORD)
            )
        return 0

    cdef int label_size(self) noexcept nogil:
        """Return the sentence's number of words if it is a label such as "Log out", or else 0.

        A label has a few words and nothing else, but for punctuation at its end.
        """
        cdef int position, size = self.tokens.size()
        while size and self.tokens[size - 1].kind == STOP:
            size -= 1
        for position in range(size):
            if not is_word(self.tokens[position]):
                return 0
        return size if 1 < size <= LONGEST_LABEL else 0

    cdef void mark_code(self) noexcept nogil:
        """Make values of the words in max_length, a.txt, $HOME, --force, id="x" and {{ name }}."""
        cdef int position, kind
        cdef bint is_after_word, is_before_word, is_code_before, is_code_after
        cdef int last_code = -1     # the last word that was made a value
        for position in range(<int>self.tokens.size()):
            kind = self.tokens[position].kind
            if not JOINER <= kind <= SYMBOL:
                continue
            is_after_word = self.is_glued(position) and (
                self.is_kind(position - 1, WORD) or last_code == position - 1
            )
            is_before_word = self.is_glued(position + 1) and self.is_kind(position + 1, WORD)
            is_code_before = is_code_after = kind != JOINER and is_after_word and is_before_word
            if kind == JOINER:
                is_code_after = is_before_word and self.is_kind(position - 1, JOINER)
            elif kind == SIGIL:
                is_code_after = is_before_word or (
                    self.is_glued(position) and self.is_kind(position + 1, WORD)
                    and self.tokens[position - 1].word == self.tokens[position].word
                )
                is_code_before |= is_after_word and self.is_kind(position + 1, SYMBOL)
            if is_code_before:
                self.tokens[position - 1].kind = VALUE
            if is_code_after:
                self.tokens[position + 1].kind, last_code = VALUE, position + 1

    cdef inline bint is_kind(self, int position, int kind) noexcept nogil:
        return 0 <= position < <int>self.tokens.size() and self.tokens[position].kind == kind

    cdef inline bint is_glued(self, int position) noexcept nogil:
        return position < <int>self.tokens.size() and self.tokens[position].is_glued

    def count_contexts(self, usage, int64_t[::1] inside_clause):
        """Add to a WordUsage, and count how often each spelling is not the first of a clause.

        Return the key of each pair of neighbours in a script without spaces, and the hash of
        each label.
        """
        cdef const double[::1] lengths = usage.lengths
        cdef double[:, ::1] contexts = usage.contexts
        cdef uint64_t[:, ::1] neighbour_sets = usage.neighbour_sets
        cdef vector[uint64_t] glued_pairs, labels
        cdef Py_ssize_t line
        cdef int position
        cdef const Token* token
        cdef double* counts
        with nogil:
            for line in range(self.sentences.size):
                self.read(line)
                if self.label_size():
                    labels.push_back(hash_tokens(self.tokens.data(), self.label_size()))
                for position in range(<int>self.tokens.size()):
                    token = &self.tokens[position]
                    if not is_word(token[0]):
                        continue
                    counts = &contexts[token.word, 0]
                    counts[<int>OCCURRENCES] += 1
                    counts[<int>CLAUSE_STARTS] += token.starts_clause
                    counts[<int>CLAUSE_ENDS] += token.ends_clause
                    if self.is_kind(position + 1, JOINER) and self.is_glued(position + 2):
                        counts[<int>BEFORE_JOINER] += token[1].is_glued and is_word(token[2])
                    if not token.starts_clause:
                        inside_clause[row_at(self.sentences, line)[position]] += 1
                    if position and is_word((token - 1)[0]):
                        counts[<int>NEIGHBOURS] += 1
                        counts[<int>NEIGHBOUR_LENGTHS] += lengths[(token - 1).word]
                        contexts[(token - 1).word, <int>NEIGHBOURS] += 1
                        contexts[(token - 1).word, <int>NEIGHBOUR_LENGTHS] += lengths[token.word]
                        neighbour_sets[token.word, 0] |= word_bit((token - 1).word)
                        neighbour_sets[(token - 1).word, 1] |= word_bit(token.word)
                        if token.kind == (token - 1).kind == UNSPACED_WORD:
                            glued_pairs.push_back(pair_key((token - 1).word, token.word))
        return (
            to_array(glued_pairs.data(), glued_pairs.size(), "u8"),
            to_array(labels.data(), labels.size(), "u8"),
        )


def spell_sentences(batch, int side, words, const int64_t[::1] lines):
    """Return the text of some of a batch's lines. `words` are the Strings of the side's ids."""
    cdef RowView sentences = view_rows(batch.sentences[side])
    cdef bint has_spans = bool(batch.token_spans)
    cdef RowView token_spans = view_rows(batch.token_spans[side]) if has_spans else sentences
    cdef const char* spellings = words.text
    cdef const int64_t[::1] starts = words.starts
    cdef Py_ssize_t index
    cdef int position, word
    cdef bint is_glued
    cdef string text
    with nogil:
        for index in range(lines.shape[0]):
            for position in range(length_at(sentences, lines[index])):
                word = row_at(sentences, lines[index])[position]
                is_glued = has_spans and touches_previous(token_spans, lines[index], position)
                if position and not is_glued:
                    text.push_back(c" ")
                text.append(spellings + starts[word], starts[word + 1] - starts[word] - 1)
            text.push_back(c"\n")
    return text
