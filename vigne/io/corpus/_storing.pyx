"""Lines of text and places of tokens as RaggedArray of integers, the form in which a corpus is
stored."""

from libc.stdint cimport int32_t, int64_t
from libc.string cimport memchr, memcpy
from libcpp.string cimport string
from libcpp.vector cimport vector

from vigne.runtime._arrays cimport to_rows
from vigne.runtime._ragged cimport RowView, length_at, row_at, view_rows

cdef enum:
    LINE_FEEDS = 0x0A0A0A0A
    FIELD = 1 << 15     # a packed place is its gap, its length and one bit
    UNPACKED = -1       # is followed by the three numbers of a place that does not fit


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


def pack_places(token_spans):
    """Return one integer per token in place of three, as each place is near the one before."""
    cdef RowView rows = view_rows(token_spans)
    cdef vector[int64_t] offsets = [0]
    cdef vector[int32_t] values
    cdef const int32_t* place
    cdef Py_ssize_t row, token
    cdef int32_t word, end, step, gap, length
    with nogil:
        values.reserve(rows.offsets[rows.size] // 3)
        for row in range(rows.size):
            word = end = 0
            for token in range(length_at(rows, row) // 3):
                place = row_at(rows, row) + 3 * token
                step, gap, length = place[0] - word, place[1] - end, place[2] - place[1]
                if 0 <= step <= 1 and 0 <= gap < FIELD and 0 <= length < FIELD:
                    values.push_back((gap * FIELD + length) * 2 + step)
                else:
                    values.push_back(UNPACKED)
                    values.insert(values.end(), place, place + 3)
                word, end = place[0], place[2]
            offsets.push_back(values.size())
    return to_rows(offsets, values)


def unpack_places(packed):
    """Return the places that `pack_places` was given."""
    cdef RowView rows = view_rows(packed)
    cdef vector[int64_t] offsets = [0]
    cdef vector[int32_t] token_spans
    cdef const int32_t* value
    cdef const int32_t* stop
    cdef Py_ssize_t row, used = 0
    cdef int32_t word, start, end
    with nogil:
        token_spans.resize(3 * rows.offsets[rows.size])
        for row in range(rows.size):
            value, stop, word, end = row_at(rows, row), row_at(rows, row + 1), 0, 0
            while value < stop:
                if value[0] == UNPACKED and stop - value > 3:
                    word, start, end = value[1], value[2], value[3]
                    value += 4
                else:
                    word, start = word + (value[0] & 1), end + (value[0] >> 16)
                    end = start + (value[0] >> 1 & FIELD - 1)
                    value += 1
                token_spans[used], token_spans[used + 1], token_spans[used + 2] = word, start, end
                used += 3
            offsets.push_back(used)
        token_spans.resize(used)
    return to_rows(offsets, token_spans)
