"""Links to and from Pharaoh text. A row of links is flat: source, target, source, target ..."""

from libc.stdint cimport int32_t, int64_t
from libcpp.string cimport string
from libcpp.vector cimport vector

from vigne.runtime._arrays cimport to_array, to_rows


cdef inline int32_t read_number(const char** cursor) noexcept nogil:
    """The number at the cursor, or -1 if there is none or it is absurdly large."""
    cdef int32_t number = -1
    while c"0" <= cursor[0][0] <= c"9":
        if number >= 100_000:
            return -1
        number = 10 * max(number, 0) + (cursor[0][0] - c"0")
        cursor[0] += 1
    return number


cdef inline bint is_space(char byte) noexcept nogil:
    return byte == c" " or byte == c"\t" or byte == c"\r"


def parse_links(bytes text):
    """Read lines of i-j (sure) and i?j or ipj (possible), up to the first malformed link.

    Returns the RaggedArray of the finished lines, whether each link is sure, the offset of the
    malformed link or else -1, and the lines that hold only a dash.
    """
    cdef const char* start = text
    cdef const char* end = start + len(text)
    cdef const char* cursor = start
    cdef const char* link
    cdef Py_ssize_t fault = -1
    cdef vector[int64_t] offsets = [0]
    cdef vector[int32_t] positions
    cdef vector[char] sure
    cdef vector[int64_t] dashes
    cdef int32_t source, target
    cdef char mark
    with nogil:
        while cursor < end and fault < 0:  # Python ends `text` with a 0, which stops any scan
            if cursor[0] == c"\n":
                offsets.push_back(positions.size())
            if cursor[0] == c"\n" or is_space(cursor[0]):
                cursor += 1
                continue
            link = cursor
            if cursor[0] == c"-" and <size_t>offsets.back() == positions.size():
                cursor += 1
                while is_space(cursor[0]):
                    cursor += 1
                if cursor[0] == c"\n":
                    dashes.push_back(offsets.size() - 1)
                    continue
                cursor = link
            source, target = read_number(&cursor), -1
            mark = cursor[0]
            if source >= 0 and (mark == c"-" or mark == c"?" or mark == c"p"):
                cursor += 1
                target = read_number(&cursor)
            if target < 0 or not (cursor[0] == c"\n" or is_space(cursor[0])):
                fault = link - start
            positions.push_back(source)
            positions.push_back(target)
            sure.push_back(mark == c"-")
    return to_rows(offsets, positions), to_array(sure.data(), sure.size(), "?"), fault, dashes


cdef inline char* write_number(char* cursor, int32_t number) noexcept nogil:
    if number >= 10:
        cursor = write_number(cursor, number // 10)
    cursor[0] = c"0" + number % 10
    return cursor + 1


def format_links(links, bytes marks=b""):
    """One line per row. `marks` may have a byte for each link, in place of its dash."""
    cdef const char* mark = marks
    cdef Py_ssize_t marked = len(marks)
    cdef const int64_t[::1] offsets = links.offsets
    cdef const int32_t[::1] positions = links.values
    cdef Py_ssize_t row, index
    cdef string text
    cdef char* cursor
    with nogil:
        text.resize(11 * positions.shape[0] + offsets.shape[0])
        cursor = &text[0]
        for row in range(offsets.shape[0] - 1):
            for index in range(offsets[row], offsets[row + 1]):
                cursor = write_number(cursor, positions[index])
                cursor[0] = c" " if index % 2 else c"-"
                if index % 2 == 0 and index // 2 < marked:
                    cursor[0] = mark[index // 2]
                cursor += 1
            cursor -= offsets[row] < offsets[row + 1]
            cursor[0] = c"\n"
            cursor += 1
        text.resize(cursor - &text[0])
    return text
