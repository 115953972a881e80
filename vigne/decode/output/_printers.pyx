"""The output formats of links, a line per pair. `links` and `token_spans` are ragged arrays, as in
io/links.

`tokens` has a text for each side, with a line per sentence and spaces between its tokens.
"""

cimport cython
from libc.math cimport rint
from libc.stdint cimport int32_t, int64_t, uint8_t
from libcpp.string cimport string
from libcpp.vector cimport vector

from vigne.io.formats._numbers cimport append_decimal, append_fraction, append_integer
from vigne.runtime._ragged cimport RowView, length_at, row_at, view_rows

cdef const char* HEX_DIGITS = b"0123456789abcdef"


@cython.final
cdef class Sentence:
    """The tokens of one line of a text at a time."""

    cdef bytes text
    cdef const char* cursor
    cdef const char* stop
    cdef vector[const char*] edges  # each token's start and end

    def __cinit__(self, bytes text):
        self.text = text
        self.cursor = text
        self.stop = self.cursor + len(text)

    cdef int advance(self) except -1 nogil:
        """Move on to the next line."""
        cdef bint is_inside = False
        self.edges.clear()
        while self.cursor < self.stop:
            if is_inside == (self.cursor[0] in b" \t\n"):
                is_inside = not is_inside
                self.edges.push_back(self.cursor)
            self.cursor += 1
            if (self.cursor - 1)[0] == c"\n":
                break
        return 0

    cdef inline int size(self) noexcept nogil:
        return self.edges.size() // 2

    cdef int write(self, string& out, int token) except -1 nogil:
        cdef const char* end = self.edges.at(2 * token + 1)
        out.append(self.edges[2 * token], end - self.edges[2 * token])
        return 0

    cdef int write_all(self, string& out) except -1 nogil:
        cdef int token
        for token in range(self.size()):
            if token:
                out.push_back(c" ")
            self.write(out, token)
        return 0

    cdef int write_json(self, string& out, int token) except -1 nogil:
        """U+0085, U+2028 and U+2029 are escaped too, as some readers end a line there."""
        cdef const char* last = self.edges.at(2 * token + 1)
        cdef const uint8_t* end = <const uint8_t*>last
        cdef const uint8_t* at = <const uint8_t*>self.edges[2 * token]
        out.push_back(c'"')
        while at < end:
            if at[0] == c'"' or at[0] == c"\\":
                out.append(b"\\").push_back(at[0])
            elif at[0] < 0x20:
                out.append(b"\\u00").push_back(HEX_DIGITS[at[0] >> 4])
                out.push_back(HEX_DIGITS[at[0] & 15])
            elif at[0] == 0xC2 and at[1] == 0x85:
                out.append(b"\\u0085")
                at += 1
            elif at[0] == 0xE2 and at[1] == 0x80 and at[2] | 1 == 0xA9:
                out.append(b"\\u2029" if at[2] & 1 else b"\\u2028")
                at += 2
            else:
                out.push_back(at[0])
            at += 1
        out.push_back(c'"')
        return 0

    cdef int write_json_list(self, string& out) except -1 nogil:
        cdef int token
        for token in range(self.size()):
            out.append(b", " if token else b"")
            self.write_json(out, token)
        return 0


cdef int write_pairs(string& out, const int32_t* values, int size, int stride) except -1 nogil:
    """Write the last two of every `stride` numbers as a JSON list."""
    cdef int index
    for index in range(size // stride):
        out.append(b", [" if index else b"[")
        append_integer(out, values[stride * (index + 1) - 2])
        out.append(b", ")
        append_integer(out, values[stride * (index + 1) - 1])
        out.push_back(c"]")
    return 0


cdef int write_short(string& out, double number) except -1 nogil:
    """Write a probability as Python does once it is rounded to four decimals."""
    cdef int64_t units = <int64_t>rint(number * 10000)
    append_decimal(out, units, 4)
    out.append(b"" if units % 10000 else b".0")
    return 0


cdef int write_span(string& out, const int32_t* place) except -1 nogil:
    append_integer(out, place[1])
    out.push_back(c":")
    return append_integer(out, place[2])


def spell_tokens(bytes text, token_spans):
    """Return the tokens of each line of `text`, with spaces between them."""
    cdef RowView rows = view_rows(token_spans)
    cdef const uint8_t* at = text
    cdef const uint8_t* stop = at + len(text)
    cdef const int32_t* place
    cdef Py_ssize_t row, token
    cdef int32_t position
    cdef string out
    with nogil:
        for row in range(rows.size):
            position = 0
            for token in range(length_at(rows, row) // 3):
                place = row_at(rows, row) + 3 * token
                while at < stop and position < place[2]:
                    if position >= place[1]:
                        out.push_back(at[0])
                    at += 1
                    position += at[0] & 0xC0 != 0x80
                out.push_back(c" ")
            while at < stop and at[0] != c"\n":
                at += 1
            at += 1
            out.push_back(c"\n")
    return out


def spell_ids(bytes words, const int64_t[::1] starts, sentences):
    """Return the same for sentences of ids into a word list, in which word n is at starts[n]."""
    cdef RowView rows = view_rows(sentences)
    cdef const char* spellings = words
    cdef Py_ssize_t row, token
    cdef int32_t word
    cdef string out
    with nogil:
        for row in range(rows.size):
            for token in range(length_at(rows, row)):
                word = row_at(rows, row)[token]
                out.append(b" " if token else b"")
                out.append(spellings + starts[word], starts[word + 1] - starts[word] - 1)
            out.push_back(c"\n")
    return out


def format_offsets(links, token_spans):
    """Write each link as the characters of its two tokens: 0:3-0:2."""
    cdef RowView rows = view_rows(links)
    cdef RowView source = view_rows(token_spans[0]), target = view_rows(token_spans[1])
    cdef Py_ssize_t row, link
    cdef string out
    with nogil:
        for row in range(rows.size):
            for link in range(length_at(rows, row) // 2):
                if link:
                    out.push_back(c" ")
                write_span(out, row_at(source, row) + 3 * row_at(rows, row)[2 * link])
                out.push_back(c"-")
                write_span(out, row_at(target, row) + 3 * row_at(rows, row)[2 * link + 1])
            out.push_back(c"\n")
    return out


def format_words(links, tokens):
    """Write each link as its two tokens: the:la."""
    cdef RowView rows = view_rows(links)
    cdef Sentence source = Sentence(tokens[0]), target = Sentence(tokens[1])
    cdef Py_ssize_t row, link
    cdef string out
    with nogil:
        for row in range(rows.size):
            source.advance()
            target.advance()
            for link in range(length_at(rows, row) // 2):
                out.append(b"  " if link else b"")
                source.write(out, row_at(rows, row)[2 * link])
                out.push_back(c":")
                target.write(out, row_at(rows, row)[2 * link + 1])
            out.push_back(c"\n")
    return out


def format_columns(texts, Py_ssize_t lines):
    """Write some texts side by side with tabs between them, and one space between words."""
    columns = list(map(Sentence, texts))
    cdef vector[void*] sentences
    cdef size_t column
    cdef string out
    for sentence in columns:
        sentences.push_back(<void*>sentence)
    with nogil:
        for _ in range(lines):
            for column in range(sentences.size()):
                (<Sentence>sentences[column]).advance()
                (<Sentence>sentences[column]).write_all(out)
                out.push_back(c"\t" if column + 1 < sentences.size() else c"\n")
    return out


def format_weighted(links, const float[::1] probabilities, const double[::1] scores):
    """Write JSON Lines of links. Each link has a probability, and each pair a score."""
    cdef RowView rows = view_rows(links)
    cdef Py_ssize_t row, link
    cdef string out
    with nogil:
        for row in range(rows.size):
            out.append(b'{"links": [')
            write_pairs(out, row_at(rows, row), length_at(rows, row), 2)
            out.append(b'], "probabilities": [')
            for link in range(length_at(rows, row) // 2):
                if link:
                    out.append(b", ")
                append_fraction(out, probabilities[rows.offsets[row] // 2 + link])
            out.append(b'], "score": ')
            append_fraction(out, scores[row])
            out.append(b"}\n")
    return out


def format_tokens(
    links, const float[::1] probabilities, const double[::1] scores, tokens, token_spans
):
    """Write the same with the tokens, and with their offsets unless `token_spans` is empty."""
    cdef RowView rows = view_rows(links)
    cdef RowView sides[2]
    cdef Sentence source = Sentence(tokens[0]), target = Sentence(tokens[1])
    cdef bint has_spans = len(token_spans) > 0
    cdef Py_ssize_t row, link, side
    cdef string out
    for side in range(2 * has_spans):
        sides[side] = view_rows(token_spans[side])
    with nogil:
        for row in range(rows.size):
            source.advance()
            target.advance()
            out.append(b'{"source": [')
            source.write_json_list(out)
            out.append(b'], "target": [')
            target.write_json_list(out)
            out.append(b'], "links": [')
            write_pairs(out, row_at(rows, row), length_at(rows, row), 2)
            out.append(b'], "words": [')
            for link in range(length_at(rows, row) // 2):
                out.append(b", [" if link else b"[")
                source.write_json(out, row_at(rows, row)[2 * link])
                out.append(b", ")
                target.write_json(out, row_at(rows, row)[2 * link + 1])
                out.push_back(c"]")
            out.append(b'], "probabilities": [')
            for link in range(length_at(rows, row) // 2):
                out.append(b", " if link else b"")
                write_short(out, probabilities[rows.offsets[row] // 2 + link])
            out.append(b'], "score": ')
            write_short(out, scores[row])
            for side in range(2):
                out.append(b', "target_offsets": ' if side else b', "source_offsets": ')
                if has_spans:
                    out.push_back(c"[")
                    write_pairs(out, row_at(sides[side], row), length_at(sides[side], row), 3)
                out.append(b"]" if has_spans else b"null")
            out.append(b"}\n")
    return out
