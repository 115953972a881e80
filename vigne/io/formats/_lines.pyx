"""Scans of blocks of lines. They do what methods of `bytes` would, but without the GIL."""

from cpython.bytes cimport PyBytes_AsString, PyBytes_FromStringAndSize
from libc.stdint cimport int64_t, uint8_t, uint64_t
from libc.string cimport memcpy
from libcpp.string cimport string
from libcpp.vector cimport vector

from vigne.io.formats._bytes cimport (
    append_string,
    append_token,
    find_byte,
    is_bars,
    skip_marks,
    to_bytes,
)
from vigne.runtime._arrays cimport to_array


def count_lines(bytes text, char line_end=c"\n"):
    """Return the number of line ends in the text."""
    cdef const char* start = text
    cdef Py_ssize_t index, size = len(text), lines = 0
    with nogil:
        for index in range(size):  # The compiler vectorises this.
            lines += start[index] == line_end
    return lines


def skip_lines(bytes text, Py_ssize_t lines, char line_end=c"\n"):
    """Return the offset that follows so many lines, or the size of the text if it has fewer."""
    cdef const char* start = text
    cdef const char* end = start + len(text)
    cdef const char* cursor = start
    with nogil:
        while lines > 0 and cursor < end:
            cursor = find_byte(cursor, end, line_end)
            cursor += cursor < end
            lines -= 1
    return cursor - start


def concatenate(parts):
    """Join byte strings and views of them. `bytes.join` keeps the GIL if a part is a view."""
    joined = PyBytes_FromStringAndSize(NULL, sum(map(len, parts)))
    cdef char* cursor = PyBytes_AsString(joined)
    cdef const uint8_t[::1] part
    for part in filter(None, parts):
        with nogil:
            memcpy(cursor, &part[0], part.shape[0])
        cursor += part.shape[0]
    return joined


def clean_lines(bytes text):
    """Drop the carriage returns that end a line or a column, and the byte-order marks that start
    one. `cat` and `paste` leave both behind. A text that has neither is returned as it is."""
    cdef const char* start = text
    cdef const char* end = start + len(text)
    cdef const char* copied = start  # all that precedes this has been dealt with
    cdef const char* next_return
    cdef const char* next_mark
    cdef const char* found
    cdef const char* after
    cdef bint is_dropped
    cdef string cleaned
    with nogil:
        next_return, next_mark = find_byte(start, end, c"\r"), find_byte(start, end, c"\xef")
        while next_return < end or next_mark < end:
            if next_return < next_mark:
                found = after = next_return
                while after < end and after[0] == c"\r":
                    after += 1
                is_dropped = ends_column(after, end)
                next_return = find_byte(after, end, c"\r")
            else:
                found, after = next_mark, skip_marks(next_mark, end)
                is_dropped = after > found and starts_column(start, found)
                next_mark = find_byte(after + (after == found), end, c"\xef")
            if is_dropped:
                if copied == start:
                    cleaned.reserve(end - start)
                cleaned.append(copied, found - copied)
                copied = after
        if copied > start:
            cleaned.append(copied, end - copied)
    return text if copied == start else to_bytes(cleaned)


cdef inline bint ends_column(const char* cursor, const char* end) noexcept nogil:
    if cursor < end and (cursor[0] == c"\n" or cursor[0] == c"\t"):
        return True
    while cursor < end and cursor[0] == c" ":
        cursor += 1
    return is_bars(cursor, end)


cdef inline bint starts_column(const char* start, const char* cursor) noexcept nogil:
    if cursor == start or cursor[-1] == c"\n" or cursor[-1] == c"\t":
        return True
    return cursor - start >= 4 and cursor[-1] == c" " and is_bars(cursor - 4, cursor)


def find_invalid_lines(bytes text):
    """Return the numbers of the lines that are not UTF-8, counted from 0."""
    cdef const char* line = text
    cdef const char* end = line + len(text)
    cdef const char* line_end
    cdef int64_t number = 0
    cdef vector[int64_t] invalid
    with nogil:
        while line < end:
            line_end = find_byte(line, end, c"\n")
            if not is_utf8(<const uint8_t*>line, <const uint8_t*>line_end):
                invalid.push_back(number)
            line, number = line_end + 1, number + 1
    return to_array(invalid.data(), invalid.size(), "i8")


cdef inline bint is_utf8(const uint8_t* cursor, const uint8_t* end) noexcept nogil:
    """Follow table 3-7 of the Unicode standard, which excludes surrogates and overlong forms."""
    cdef uint64_t eight_bytes
    cdef uint8_t lead, lowest, highest
    cdef int size, index
    while cursor < end:
        if end - cursor >= 8:
            memcpy(&eight_bytes, cursor, 8)
            if not eight_bytes & 0x8080808080808080ULL:
                cursor += 8
                continue
        lead = cursor[0]
        size = 1 if lead < 0x80 else 2 if lead < 0xE0 else 3 if lead < 0xF0 else 4
        if size > end - cursor or 0x80 <= lead < 0xC2 or lead > 0xF4:
            return False
        lowest = 0xA0 if lead == 0xE0 else 0x90 if lead == 0xF0 else 0x80
        highest = 0x9F if lead == 0xED else 0x8F if lead == 0xF4 else 0xBF
        for index in range(1, size):
            if not lowest <= cursor[index] <= highest:
                return False
            lowest, highest = 0x80, 0xBF
        cursor += size
    return True


def empty_lines(bytes text, const int64_t[::1] numbers):
    """Return the text with an empty line in place of each of these, whose numbers ascend."""
    cdef const char* line = text
    cdef const char* end = line + len(text)
    cdef const char* line_end
    cdef Py_ssize_t number = 0, emptied = 0
    cdef string rest
    with nogil:
        rest.reserve(end - line)
        while line < end:
            line_end = find_byte(line, end, c"\n")
            if emptied < numbers.shape[0] and numbers[emptied] == number:
                emptied += 1
            else:
                rest.append(line, line_end - line)
            rest.push_back(c"\n")
            line, number = line_end + 1, number + 1
    return to_bytes(rest)


def find_unequal_identifiers(bytes first, bytes second):
    """Return the numbers of the lines in which two texts' first columns differ.

    Identifiers that have the same digits, such as S-12 and T-12, are equal.
    """
    cdef const char* cursors[2]
    cdef const char* ends[2]
    cdef const char* line_end
    cdef string identifier, other
    cdef int64_t number = 0
    cdef vector[int64_t] unequal
    cdef int side
    cursors[0], cursors[1] = first, second
    ends[0], ends[1] = cursors[0] + len(first), cursors[1] + len(second)
    with nogil:
        while cursors[0] < ends[0] and cursors[1] < ends[1]:
            for side in range(2):
                line_end = find_byte(cursors[side], ends[side], c"\n")
                other.swap(identifier)
                read_identifier(cursors[side], line_end, identifier)
                cursors[side] = line_end + 1
            if identifier != other and not identifier.empty() and not other.empty():
                unequal.push_back(number)
            number += 1
    return to_array(unequal.data(), unequal.size(), "i8")


cdef int read_identifier(const char* line, const char* end, string& digits) except -1 nogil:
    """Keep the first column's numbers without their leading zeros, or all of it if it has none."""
    cdef const char* stop = find_byte(line, end, c"\t")
    cdef const char* cursor = line
    cdef const char* number
    digits.clear()
    while cursor < stop:
        number = cursor
        while cursor < stop and c"0" <= cursor[0] <= c"9":
            cursor += 1
        if cursor == number:
            cursor += 1
            continue
        while number + 1 < cursor and number[0] == c"0":
            number += 1
        digits.append(number, cursor - number).push_back(c" ")
    if digits.empty():
        digits.append(line, stop - line)
    return 0


def join_strings(
    const uint8_t[::1] characters, const int64_t[::1] offsets, const int64_t[::1] first_tokens=None
):
    """Return a line for each string of a column, which is stored as in Arrow.

    With `first_tokens`, the strings are tokens, and line n starts at string `first_tokens[n]`.
    """
    cdef const char* text = b""
    cdef bint has_tokens = first_tokens is not None
    cdef Py_ssize_t row, token, rows = len(first_tokens if has_tokens else offsets) - 1
    cdef string lines
    if characters.shape[0]:
        text = <const char*>&characters[0]
    with nogil:
        for row in range(rows):
            if has_tokens:
                for token in range(first_tokens[row], first_tokens[row + 1]):
                    if token > first_tokens[row]:
                        lines.push_back(c" ")
                    append_token(lines, text + offsets[token], offsets[token + 1] - offsets[token])
            else:
                append_string(lines, text + offsets[row], offsets[row + 1] - offsets[row])
            lines.push_back(c"\n")
    return to_bytes(lines)
