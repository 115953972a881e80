"""The two sentences of each usual row of JSON Lines (RFC 8259), read without the GIL.

The libraries that are light enough to install make a Python object of every string, which keeps
a large corpus to a few cores. This reader stops at any row that it is not sure of, and leaves
that to Python's `json`. Each method returns False for such a row.
"""

cimport cython
from libc.stdint cimport uint32_t
from libc.string cimport memcmp, strlen
from libcpp.string cimport string

from vigne.io.formats._bytes cimport append_string, append_token, find_byte, to_bytes
from vigne.runtime._types cimport BySide


cdef enum:
    DEEPEST = 64  # arrays and objects inside each other


@cython.final
cdef class RowParser:
    cdef const char* cursor
    cdef const char* end  # the row's line feed, which stops every scan
    cdef string outer_key, characters
    cdef BySide[string] keys, sentences
    cdef int columns[2]
    cdef int width
    cdef bint is_found[2]

    cdef int read_row(self) except -1 nogil:
        self.is_found[0] = self.is_found[1] = False
        if self.peek() == c"\n":
            self.sentences[0].clear()
            self.sentences[1].clear()
            return True
        if not (self.read_array() if self.width else self.read_object(self.outer_key.size() > 0)):
            return False
        return self.is_found[0] and self.is_found[1] and self.peek() == c"\n"

    cdef int read_object(self, bint is_outer) except -1 nogil:
        cdef int side
        if not self.accept(c"{"):
            return False
        while self.read_string() and self.accept(c":"):
            if is_outer and self.characters == self.outer_key:
                self.is_found[0] = self.is_found[1] = False  # the last of equal keys counts
                if not self.read_object(False):
                    return False
            else:
                side = self.characters == self.keys[1]
                if not self.read_field(side, not is_outer and self.characters == self.keys[side]):
                    return False
            if not self.accept(c","):
                return self.accept(c"}")
        return False

    cdef int read_array(self) except -1 nogil:
        cdef int column, side
        for column in range(self.width):
            side = column == self.columns[1]
            if not self.accept(c"," if column else c"["):
                return False
            if not self.read_field(side, column == self.columns[side]):
                return False
        return self.accept(c"]")

    cdef int read_field(self, int side, bint is_wanted) except -1 nogil:
        """A wanted one is a string or a list of tokens."""
        cdef string* sentence = &self.sentences[side]
        if not is_wanted:
            return self.skip_value(0)
        self.is_found[side] = True
        sentence.clear()
        if not self.accept(c"["):
            if not self.read_string():
                return False
            append_string(sentence[0], self.characters.data(), self.characters.size())
            return True
        while self.read_string():
            append_token(sentence[0], self.characters.data(), self.characters.size())
            if not self.accept(c","):
                return self.accept(c"]")
            sentence.push_back(c" ")
        return False

    cdef int skip_value(self, int depth) except -1 nogil:
        cdef char opening = self.peek()
        cdef char closing = c"}" if opening == c"{" else c"]"
        if opening == c'"':
            return self.read_string()
        if opening not in b"{[":
            return (
                self.accept_word(b"null") or self.accept_word(b"true") or self.accept_word(b"false")
                or self.skip_number()
            )
        self.cursor += 1
        if self.accept(closing):
            return True
        while depth < DEEPEST:
            if opening == c"{" and not (self.read_string() and self.accept(c":")):
                return False
            if not self.skip_value(depth + 1):
                return False
            if not self.accept(c","):
                return self.accept(closing)
        return False

    cdef bint skip_number(self) noexcept nogil:
        self.accept_word(b"-")
        if not (self.accept_word(b"0") or self.skip_digits()):
            return False
        if self.accept_word(b".") and not self.skip_digits():
            return False
        if self.cursor[0] not in b"eE":
            return True
        self.cursor += 1 + (self.cursor[1] in b"+-")
        return self.skip_digits()

    cdef bint skip_digits(self) noexcept nogil:
        cdef const char* start = self.cursor
        while c"0" <= self.cursor[0] <= c"9":
            self.cursor += 1
        return self.cursor > start

    cdef int read_string(self) except -1 nogil:
        """Put the string's UTF-8 into `characters`."""
        cdef const char* quote = self.cursor
        cdef const char* stop
        if not self.accept(c'"'):
            return False
        self.characters.clear()
        while True:
            if quote < self.cursor:
                quote = find_byte(self.cursor, self.end, c'"')
            stop = find_byte(self.cursor, quote, c"\\")
            self.characters.append(self.cursor, stop - self.cursor)
            self.cursor = stop + 1
            if stop == quote:
                return quote < self.end
            if not self.read_escape():
                return False

    cdef int read_escape(self) except -1 nogil:
        """Read what follows a backslash."""
        cdef const char* letters = b'"\\/bfnrt'
        cdef const char* meanings = b'"\\/\b\f\n\r\t'
        cdef size_t index = find_byte(letters, letters + 8, self.cursor[0]) - letters
        cdef uint32_t code, low
        if index < 8:
            self.characters.push_back(meanings[index])
            self.cursor += 1
            return True
        if not (self.accept_word(b"u") and self.read_hexadecimal(&code)):
            return False
        if 0xD800 <= code < 0xE000:  # which must be the first half of a pair
            if not (code < 0xDC00 and self.accept_word(b"\\u") and self.read_hexadecimal(&low)):
                return False
            if not 0xDC00 <= low < 0xE000:
                return False
            code = 0x10000 + ((code - 0xD800) << 10) + (low - 0xDC00)
        append_utf8(self.characters, code)
        return True

    cdef bint read_hexadecimal(self, uint32_t* code) noexcept nogil:
        cdef char digit
        cdef int _
        code[0] = 0
        for _ in range(4):
            digit = self.cursor[0]
            if digit not in b"0123456789abcdefABCDEF":
                return False
            code[0] = 16 * code[0] + (digit - c"0" if digit <= c"9" else (digit | 32) - c"a" + 10)
            self.cursor += 1
        return True

    cdef inline char peek(self) noexcept nogil:
        """Skip any spaces, and return the byte that follows them."""
        while self.cursor[0] in b" \t\r":
            self.cursor += 1
        return self.cursor[0]

    cdef inline bint accept(self, char mark) noexcept nogil:
        cdef bint is_next = self.peek() == mark
        self.cursor += is_next
        return is_next

    cdef inline bint accept_word(self, const char* word) noexcept nogil:
        cdef Py_ssize_t size = strlen(word)
        cdef bint is_next = self.end - self.cursor >= size and memcmp(self.cursor, word, size) == 0
        self.cursor += size * is_next
        return is_next


cdef inline int append_utf8(string& text, uint32_t code) except -1 nogil:
    cdef int later_bytes = (code >= 0x80) + (code >= 0x800) + (code >= 0x10000)
    cdef const char* leads = b"\x00\xc0\xe0\xf0"
    text.push_back(<char>(leads[later_bytes] | code >> 6 * later_bytes))
    while later_bytes:
        later_bytes -= 1
        text.push_back(<char>(0x80 | code >> 6 * later_bytes & 0x3F))
    return 0


def read_json_rows(bytes text, Py_ssize_t start, bytes outer_key, keys, int width):
    """Read whole lines from offset `start` on, up to the first unusual one.

    Return the source's lines, the target's, and the offset of the first line that is not read.
    Rows are arrays of `width` items, and the two `keys` their numbers from 1. If `width` is 0,
    they are objects, and the keys are names. An `outer_key` names the inner object that has them.
    """
    cdef RowParser parser = RowParser()
    cdef const char* first = text
    cdef const char* line = first + start
    cdef const char* end = first + len(text)
    cdef string source, target
    if not text.endswith(b"\n"):
        raise ValueError("the last line is unfinished")
    parser.outer_key, parser.width = outer_key, width
    for side, key in enumerate(keys):
        if width:
            parser.columns[side] = key - 1
        else:
            parser.keys[side] = key.encode(errors="surrogatepass")
    with nogil:
        while line < end:
            parser.cursor, parser.end = line, find_byte(line, end, c"\n")
            if not parser.read_row():
                break
            source.append(parser.sentences[0]).push_back(c"\n")
            target.append(parser.sentences[1]).push_back(c"\n")
            line = parser.end + 1
    return to_bytes(source), to_bytes(target), line - first
