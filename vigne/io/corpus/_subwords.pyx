"""Text in subword pieces: the text that they spell, and where in it each piece stands.

Both functions take whole lines of UTF-8. They return the joined lines, and RaggedArray with the
start and the end of each piece, in characters of its joined line.
"""

cimport cython
from libc.stdint cimport int32_t, int64_t, uint8_t
from libc.string cimport memcmp
from libcpp.string cimport string
from libcpp.vector cimport vector

from vigne.runtime._arrays cimport to_rows

cdef const char* WORD_START = b"\xe2\x96\x81"
cdef const char* REPLACEMENT = b"\xef\xbf\xbd"


cdef inline bint is_blank(uint8_t byte) noexcept nogil:
    return byte == c" " or byte == c"\t"


cdef inline const uint8_t* end_piece(const uint8_t* at) noexcept nogil:
    while not is_blank(at[0]) and at[0] != c"\n":
        at += 1
    return at


cdef inline const uint8_t* skip_blanks(const uint8_t* at) noexcept nogil:
    while is_blank(at[0]):
        at += 1
    return at


@cython.final
cdef class Joined:
    """The text and the spans so far."""

    cdef string text
    cdef vector[int32_t] spans
    cdef vector[int64_t] offsets
    cdef int32_t position   # in the line, in characters
    cdef bint has_begun     # whether the line has had a character, if only a dropped space

    def __cinit__(self, bytes lines):
        if lines and not lines.endswith(b"\n"):
            raise ValueError("the last line is unfinished")
        self.offsets.push_back(0)

    cdef int add(self, const uint8_t* start, const uint8_t* end) except -1 nogil:
        self.text.append(<const char*>start, end - start)
        self.has_begun = True
        while start < end:
            self.position += start[0] & 0xC0 != 0x80
            start += 1
        return 0

    cdef int add_space(self) except -1 nogil:
        """The mark that starts a line's first word is no space."""
        if self.has_begun:
            self.text.push_back(c" ")
            self.position += 1
        self.has_begun = True
        return 0

    cdef int add_span(self, int32_t start, int32_t end) except -1 nogil:
        self.spans.push_back(start)
        self.spans.push_back(end)
        return 0

    cdef int end_line(self) except -1 nogil:
        self.text.push_back(c"\n")
        self.offsets.push_back(self.spans.size())
        self.position, self.has_begun = 0, False
        return 0


def join_bpe(bytes text):
    """Join each piece that ends in @@ to the next one."""
    cdef Joined joined = Joined(text)
    cdef const uint8_t* at = text
    cdef const uint8_t* stop = at + len(text)
    cdef const uint8_t* end
    cdef int32_t start
    cdef bint goes_on
    with nogil:
        while at < stop:
            if at[0] == c"\n":
                joined.end_line()
                at += 1
            elif is_blank(at[0]):
                joined.add(at, at + 1)
                at += 1
            else:
                start, end = joined.position, end_piece(at)
                goes_on = end - at >= 2 and not memcmp(end - 2, b"@@", 2)
                joined.add(at, end - 2 * goes_on)
                joined.add_span(start, joined.position)
                at = skip_blanks(end) if goes_on else end
    return joined.text, to_rows(joined.offsets, joined.spans)


cdef int read_byte_piece(const uint8_t* at) noexcept nogil:
    """Return the byte that a piece such as <0xE9> stands for, or -1 for any other piece."""
    cdef int index, byte = 0
    if end_piece(at) - at != 6 or memcmp(at, b"<0x", 3) or at[5] != c">":
        return -1
    for index in range(3, 5):
        if not (c"0" <= at[index] <= c"9" or c"A" <= at[index] <= c"F"):
            return -1
        byte = 16 * byte + at[index] - (c"0" if at[index] <= c"9" else c"A" - 10)
    return byte


cdef int measure_character(const uint8_t* at, size_t left) noexcept nogil:
    """Return the size of the well-formed UTF-8 character at `at`, or 0 if there is none."""
    cdef int index, size = 1 + (at[0] >= 0xC2) + (at[0] >= 0xE0) + (at[0] >= 0xF0)
    cdef uint8_t low = 0xA0 if at[0] == 0xE0 else 0x90 if at[0] == 0xF0 else 0x80
    cdef uint8_t high = 0x9F if at[0] == 0xED else 0x8F if at[0] == 0xF4 else 0xBF
    if 0x80 <= at[0] < 0xC2 or at[0] > 0xF4 or <size_t>size > left:
        return 0
    for index in range(1, size):
        if not low <= at[index] <= high:
            return 0
        low, high = 0x80, 0xBF
    return size


cdef int add_bytes(Joined joined, const string& spelt) except -1 nogil:
    """Each byte's piece has its whole character. A stray byte is a replacement character."""
    cdef const uint8_t* at = <const uint8_t*>spelt.c_str()
    cdef const uint8_t* stop = at + spelt.size()
    cdef int size, start
    while at < stop:
        size, start = measure_character(at, stop - at), joined.position
        if size == 0:
            joined.add(<const uint8_t*>REPLACEMENT, <const uint8_t*>REPLACEMENT + 3)
        elif is_blank(at[0]) or at[0] == c"\n" or (size == 3 and not memcmp(at, WORD_START, 3)):
            joined.add_space()
        else:
            joined.add(at, at + size)
        for _ in range(max(size, 1)):
            joined.add_span(start, start + 1)
        at += max(size, 1)
    return 0


def join_sentencepiece(bytes text):
    """Join all pieces, with a space for each ▁. A lone ▁ has the span of the next character."""
    cdef Joined joined = Joined(text)
    cdef const uint8_t* at = text
    cdef const uint8_t* stop = at + len(text)
    cdef const uint8_t* end
    cdef string spelt
    cdef int32_t start
    with nogil:
        while at < stop:
            at = skip_blanks(at)
            spelt.clear()
            while read_byte_piece(at) >= 0:
                spelt.push_back(read_byte_piece(at))
                at = skip_blanks(at + 6)
            add_bytes(joined, spelt)
            if at[0] == c"\n":
                joined.end_line()
                at += 1
                continue
            start, end = -1, end_piece(at)
            while at < end:
                if end - at >= 3 and not memcmp(at, WORD_START, 3):
                    joined.add_space()
                    at += 3
                else:
                    start = joined.position if start < 0 else start
                    joined.add(at, at + 1)
                    at += 1
            start = joined.position if start < 0 else start
            joined.add_span(start, max(joined.position, start + 1))
    return joined.text, to_rows(joined.offsets, joined.spans)
