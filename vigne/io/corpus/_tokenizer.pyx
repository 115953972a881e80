"""Where the tokens of a word of raw text start and end.

A token is a placeholder; a word, with the hyphens inside it and the points inside a number; a run
of katakana; a learnt unit of a script without spaces; or else one character. Each takes its marks
along. The rules read a word as the kinds of its characters, which characters.py defines.
"""

import unicodedata

import numpy as np

cimport cython
from cython.operator cimport dereference
from libc.math cimport log, rint
from libc.stdint cimport INT64_MAX, int32_t, int64_t, uint8_t, uint32_t, uint64_t
from libc.string cimport strchr
from libcpp.pair cimport pair
from libcpp.string cimport string
from libcpp.unordered_map cimport unordered_map
from libcpp.vector cimport vector

from vigne.io.corpus.characters import classify, classify_plainly
from vigne.runtime.ragged import RaggedArray
from vigne.runtime._arrays cimport to_array, to_rows
from vigne.runtime._ragged cimport RowView, length_at, row_at, view_rows

include "characters.pxi"
include "placeholders.pxi"
include "units.pxi"
include "signs.pxi"

cdef enum:
    KEEP_WHOLE = 0xFF  # before a word, says that it is one token; no UTF-8 has this byte


@cython.final
cdef class Word:
    """One word at a time, with the rules for where its tokens end. Positions count characters."""

    cdef const uint8_t* text
    cdef int size
    cdef string kinds               # by character, and two spaces, which stop every rule
    cdef vector[int32_t] starts     # by character, in bytes; and the word's end
    cdef bint knows_scripts
    cdef unordered_map[string, vector[uint32_t]] composed  # each doubtful grapheme in NFC

    def __cinit__(self, bint knows_scripts):
        self.knows_scripts = knows_scripts

    cdef const uint8_t* read(self, const uint8_t* text) except NULL nogil:
        """Take the line at `text` as the word. Returns the start of the next line."""
        cdef const uint8_t* table = &SCRIPT_KINDS[0] if self.knows_scripts else &PLAIN_KINDS[0]
        cdef const uint8_t* cursor = text
        self.text = text
        self.kinds.clear()
        self.starts.assign(1, 0)
        while cursor[0] != c"\n":
            self.kinds.push_back(look_up_kind(table, read_character(&cursor)) & ~NOT_COMPOSED)
            self.starts.push_back(cursor - text)
        self.size = self.kinds.size()
        self.kinds.append(b"  ")
        return cursor + 1

    cdef inline int skip(self, int at, char letter, char other) noexcept nogil:
        """Move past marks, and past characters of two kinds."""
        while self.kinds[at] == letter or self.kinds[at] == other or is_mark(self.kinds[at]):
            at += 1
        return at

    cdef int end_placeholder(self, int start) noexcept nogil:
        """Return the end of the placeholder at `start`, or 0 if there is none."""
        cdef const uint8_t* first = self.text + self.starts[start]
        cdef const uint8_t* end = match_placeholder(first, (first - 1)[0] if start else 0)
        return 0 if end == NULL else start + (end - first)  # as placeholders are ASCII

    cdef int end_run(self, int start) noexcept nogil:
        """Return the end of the run of an unspaced script at `start`, or 0 if there is none."""
        cdef char kind = self.kinds[start]
        if kind == c"h":
            return self.skip(start, c"h", c"h")
        if kind == c"u" or kind == c"p":
            return self.skip(start, c"u", c"p")
        return self.skip(start, c"t", c"s") if kind == c"t" else 0

    cdef int end_token(self, int start) noexcept nogil:
        """Return the end of any other token."""
        cdef const char* kinds = self.kinds.data()
        cdef int at = start + 1
        if kinds[start] == c"k":
            return self.skip(at, c"k", c"k")
        if is_alphanumeric(kinds[start]):
            while (
                is_alphanumeric(kinds[at])
                or is_mark(kinds[at])
                or (kinds[at] == c"-" and is_alphanumeric(kinds[at + 1]))
                or (kinds[at] == c"." and kinds[at - 1] == c"0" and kinds[at + 1] == c"0")
            ):
                at += 1
            return at
        at += kinds[start] == c"f" and kinds[at] == c"f"
        while is_mark(kinds[at]):  # a joiner binds the parts of an emoji
            at += 1 + (kinds[at] == c"j" and kinds[at + 1] == c"x")
        return at

    cdef int end_grapheme(self, int at, int run_end) noexcept nogil:
        """No unit cuts a letter from its marks and stacked consonants, nor a Tibetan syllable."""
        cdef const char* kinds = self.kinds.data()
        if kinds[at] == c"t":
            return self.skip(self.skip(at, c"t", c"t"), c"s", c"s")
        if kinds[at] == c"p":
            at = self.skip(at, c"p", c"p")
        at = min(at + 1, run_end)
        while at < run_end and is_mark(kinds[at]):
            at += 1 + (kinds[at] == c"v" and kinds[at + 1] == c"u" and at + 1 < run_end)
        return at

    cdef int add_run(
        self, int start, int end, size_t most, Runs runs, vector[int32_t]& edges
    ) except -1 nogil:
        """Add up to `most` graphemes of a run to `runs`. Their `edges` are within the word."""
        edges.assign(1, start)
        while edges.back() < end and edges.size() <= most:
            start = edges.back()
            edges.push_back(self.end_grapheme(start, end))
            self.add_composed(start, edges.back(), runs.codes)
            runs.edges.push_back(runs.codes.size())
        runs.ends.push_back(runs.edges.size() - 1)
        return 0

    cdef int add_composed(self, int start, int end, vector[uint32_t]& codes) except -1 nogil:
        """Append a grapheme in NFC. Python composes each distinct one that may need it."""
        cdef const uint8_t* cursor = self.text + self.starts[start]
        cdef const char* first = <const char*>cursor
        cdef uint32_t code = read_character(&cursor)
        if end == start + 1 and not SCRIPT_KINDS[code] & NOT_COMPOSED:
            codes.push_back(code)
            return 0
        cdef string grapheme = string(first, self.starts[end] - self.starts[start])
        cdef vector[uint32_t]* composed = &self.composed[grapheme]
        if composed.empty():
            compose(grapheme, composed)
        codes.insert(codes.end(), composed.begin(), composed.end())
        return 0


@cython.final
cdef class Splits:
    """The tokens of the words so far: their text, and their starts and ends in their words."""

    cdef string text
    cdef vector[int32_t] spans
    cdef vector[int64_t] offsets    # of each word's spans

    cdef inline size_t count_in_word(self) noexcept nogil:
        return (self.spans.size() - self.offsets.back()) // 2

    cdef int add(self, Word word, int start, int end) except -1 nogil:
        cdef int first = word.starts[start]
        self.text.append(<const char*>word.text + first, word.starts[end] - first).push_back(c" ")
        self.spans.push_back(start)
        self.spans.push_back(end)
        return 0


def split_words(bytes words, UnitTrie units, bint has_placeholders, size_t most):
    """Split each word of a word list. Returns a line of tokens per word, and RaggedArray of their
    spans.

    Every word has at least one token, and splitting it stops once it has more than `most`.
    Without `units`, each Chinese or Japanese character is a token, as is a run of other letters.
    """
    check_lines(words)
    cdef const uint8_t* cursor = words
    cdef const uint8_t* stop = cursor + len(words)
    cdef Word word = Word(units is not None)
    cdef Splits splits = Splits()
    cdef Runs run = Runs()
    cdef vector[int32_t] edges
    cdef vector[int64_t] ends
    cdef int start, end, first, last
    cdef bint is_whole
    with nogil:
        splits.offsets.push_back(0)
        while cursor < stop:
            is_whole = cursor[0] == KEEP_WHOLE
            cursor = word.read(cursor + is_whole)
            start = word.size if is_whole else 0
            while start < word.size and splits.count_in_word() <= most:
                if word.kinds[start] == c" ":
                    start += 1
                    continue
                end = word.end_run(start)
                if end:
                    run.clear()
                    word.add_run(start, end, (most + 1) * LONGEST_UNIT, run, edges)
                    units.cut(run, 0, run.ends.back(), ends)
                    first = 0
                    for last in ends:
                        splits.add(word, edges[first], edges[last])
                        first = last
                else:
                    if has_placeholders and word.kinds[start] == c"x":
                        end = word.end_placeholder(start)
                    end = end or word.end_token(start)
                    splits.add(word, start, end)
                start = end
            if not splits.count_in_word():
                splits.add(word, 0, word.size)
            splits.text.push_back(c"\n")
            splits.offsets.push_back(splits.spans.size())
    return splits.text, to_rows(splits.offsets, splits.spans)


def find_runs(bytes text, size_t most):
    """Return the first runs of unspaced scripts in some lines, with `most` graphemes in all."""
    check_lines(text)
    cdef const uint8_t* cursor = text
    cdef const uint8_t* stop = cursor + len(text)
    cdef Word line = Word(True)
    cdef Runs runs = Runs()
    cdef vector[int32_t] edges
    cdef int start, end
    with nogil:
        while cursor < stop and runs.edges.size() <= most:
            cursor, start = line.read(cursor), 0
            while start < line.size and runs.edges.size() <= most:
                end = line.end_run(start)
                if end:
                    line.add_run(start, end, most + 1 - runs.edges.size(), runs, edges)
                start = end or (start + 1 if line.kinds[start] == c" " else line.end_token(start))
    return runs


# What `place_tokens` needs to know of a word.
cdef struct WordShape:
    int32_t size            # in bytes
    int32_t characters
    int32_t token_count
    int32_t first_token     # its place among all words' tokens


cdef int measure_shapes(bytes words, RowView tokens, vector[WordShape]& shapes) except -1:
    cdef const uint8_t* cursor = words
    cdef WordShape shape
    cdef Py_ssize_t word
    with nogil:
        for word in range(tokens.size):
            shape = WordShape(0, 0, length_at(tokens, word), tokens.offsets[word])
            cursor += cursor[0] == KEEP_WHOLE
            while cursor[shape.size] != c"\n":
                shape.characters += cursor[shape.size] & 0xC0 != 0x80
                shape.size += 1
            cursor += shape.size + 1
            shapes.push_back(shape)
    return 0


def place_tokens(bytes text, sentences, bytes words, tokens, spans, size_t most):
    """Replace each word of some lines by its tokens.

    `sentences` has the words of `text` as ids into `words`, by which `tokens` has each one's token
    ids and `spans` their characters. Returns a RaggedArray of token ids, one of their spans, and
    the lines with over `most` tokens, whose rows are empty.
    """
    cdef RowView lines = view_rows(sentences)
    cdef RowView by_word = view_rows(tokens), bounds = view_rows(spans)
    cdef const uint8_t* cursor = text
    cdef vector[WordShape] shapes
    cdef vector[int64_t] too_long
    cdef int64_t[::1] offsets = np.zeros(lines.size + 1, np.int64)
    cdef WordShape shape
    cdef Py_ssize_t line
    cdef size_t size, used = 0
    cdef int32_t index, token, characters
    measure_shapes(words, by_word, shapes)
    with nogil:
        for line in range(lines.size):
            size = 0
            for index in range(length_at(lines, line)):
                size += shapes[row_at(lines, line)[index]].token_count
            if size > most:
                too_long.push_back(line)
            offsets[line + 1] = offsets[line] + (size if size <= most else 0)
    cdef int32_t[::1] ids = np.empty(offsets[lines.size], np.int32)
    cdef int32_t[::1] token_spans = np.empty(3 * offsets[lines.size], np.int32)
    with nogil:
        for line in range(lines.size):
            characters = 0
            for index in range(length_at(lines, line) if offsets[line + 1] > offsets[line] else 0):
                while cursor[0] == c" " or cursor[0] == c"\t":
                    cursor, characters = cursor + 1, characters + 1
                shape = shapes[row_at(lines, line)[index]]
                for token in range(shape.first_token, shape.first_token + shape.token_count):
                    ids[used], token_spans[3 * used] = by_word.values[token], index
                    token_spans[3 * used + 1] = characters + bounds.values[2 * token]
                    token_spans[3 * used + 2] = characters + bounds.values[2 * token + 1]
                    used += 1
                cursor, characters = cursor + shape.size, characters + shape.characters
            while cursor[0] != c"\n":
                cursor += 1
            cursor += 1
    split = RaggedArray(np.asarray(offsets), np.asarray(ids))
    return split, RaggedArray(3 * split.offsets, np.asarray(token_spans)), too_long


def measure_words(bytes words):
    """Return RaggedArray of spans in which each word of a word list is one token."""
    cdef const uint8_t* start = words
    cdef Py_ssize_t index, size = len(words)
    cdef vector[int64_t] offsets = [0]
    cdef vector[int32_t] spans
    cdef int32_t characters = 0
    with nogil:
        for index in range(size):
            if start[index] == c"\n":
                spans.push_back(0)
                spans.push_back(characters)
                offsets.push_back(spans.size())
            characters = 0 if start[index] == c"\n" else characters + (start[index] & 0xC0 != 0x80)
    return to_rows(offsets, spans)
