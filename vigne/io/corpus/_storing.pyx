"""Lines of text and spans of tokens as rows of integers, the form in which a corpus is stored."""

import numpy as np

from libc.stdint cimport int32_t, int64_t, uint8_t, uint32_t
from libc.string cimport memchr, memcpy, memset
from libcpp.string cimport string
from libcpp.vector cimport vector

from vigne.runtime._arrays cimport to_rows
from vigne.runtime._ragged cimport RowView, length_at, row_at, view_rows

cdef enum:
    LINE_FEEDS = 0x0A0A0A0A

    # A packed span is a byte: whether the token starts a word, the gap before it, and its length.
    GAP_SHIFT = 5
    STEP_SHIFT = 7
    UNPACKED = 0xFF     # is followed by the three numbers of a span that does not fit
    PADDING = 0xFE      # fills a row up to a whole number of integers
    UNPACKED_SIZE = 13


def pack_lines(bytes text):
    """Return a row for each line. Line feeds fill it up to a whole number of integers."""
    cdef const char* line = text
    cdef const char* stop = line + len(text)
    cdef const char* end
    cdef vector[int64_t] offsets = [0]
    cdef vector[int32_t] values
    with nogil:
        values.reserve((stop - line) // 3)
        while line < stop:
            end = <const char*>memchr(line, c"\n", stop - line)
            if end == NULL:
                break
            if end > line:
                values.resize(offsets.back() + (end - line + 3) // 4, LINE_FEEDS)
                memcpy(&values[offsets.back()], line, end - line)
            offsets.push_back(values.size())
            line = end + 1
    return to_rows(offsets, values)


def unpack_lines(rows):
    """Return the text that `pack_lines` was given."""
    cdef RowView lines = view_rows(rows)
    cdef Py_ssize_t row, size
    cdef const char* line
    cdef string text
    with nogil:
        text.reserve(4 * lines.offsets[lines.size] + lines.size)
        for row in range(lines.size):
            line, size = <const char*>row_at(lines, row), 4 * length_at(lines, row)
            while size and line[size - 1] == c"\n":
                size -= 1
            text.append(line, size).push_back(c"\n")
    return text


def pack_spans(token_spans):
    """Return a byte for most tokens in place of three integers, as each is near the one before."""
    cdef RowView rows = view_rows(token_spans)
    cdef vector[int64_t] offsets = [0]
    cdef vector[int32_t] values
    cdef const int32_t* span
    cdef uint8_t* start
    cdef uint8_t* cursor
    cdef Py_ssize_t row, token, size, used = 0
    cdef uint32_t word, end, step, gap, length
    with nogil:
        for row in range(rows.size):
            size, word, end = length_at(rows, row) // 3, 0, 0
            if <Py_ssize_t>values.size() < used + 4 * size + 1:
                values.resize(2 * used + 4 * size + 1)
            start = cursor = <uint8_t*>&values[used]
            for token in range(size):
                span = row_at(rows, row) + 3 * token
                step, gap, length = span[0] - word, span[1] - end, span[2] - span[1]
                if (step < 2) & (gap < 3) & (length < <uint32_t>1 << GAP_SHIFT):
                    cursor[0] = step << STEP_SHIFT | gap << GAP_SHIFT | length
                    cursor += 1
                else:
                    cursor[0] = UNPACKED
                    memcpy(cursor + 1, span, UNPACKED_SIZE - 1)
                    cursor += UNPACKED_SIZE
                word, end = span[0], span[2]
            memset(cursor, PADDING, 3)
            used += (cursor - start + 3) // 4
            offsets.push_back(used)
        values.resize(used)
    return to_rows(offsets, values)


def unpack_spans(packed):
    """Return the spans that `pack_spans` was given."""
    cdef RowView rows = view_rows(packed)
    cdef int64_t[::1] offsets = np.zeros(rows.size + 1, np.int64)
    cdef int32_t[::1] spans = np.empty(12 * rows.offsets[rows.size], np.int32)
    cdef const uint8_t* cursor
    cdef const uint8_t* stop
    cdef Py_ssize_t row, used = 0
    cdef int32_t word, end
    with nogil:
        for row in range(rows.size):
            cursor, stop = <const uint8_t*>row_at(rows, row), <const uint8_t*>row_at(rows, row + 1)
            word = end = 0
            while cursor < stop and cursor[0] != PADDING:
                if cursor[0] == UNPACKED and stop - cursor >= UNPACKED_SIZE:
                    memcpy(&spans[used], cursor + 1, UNPACKED_SIZE - 1)
                    word, end, cursor = spans[used], spans[used + 2], cursor + UNPACKED_SIZE
                else:
                    word += cursor[0] >> STEP_SHIFT
                    end += cursor[0] >> GAP_SHIFT & 3
                    spans[used], spans[used + 1] = word, end
                    end += cursor[0] & (1 << GAP_SHIFT) - 1
                    spans[used + 2] = end
                    cursor += 1
                used += 3
            offsets[row + 1] = used
    return type(packed)(np.asarray(offsets), np.asarray(spans)[:used])
