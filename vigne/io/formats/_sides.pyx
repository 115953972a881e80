"""Lines that hold both sides of a pair, cut into two texts. A blank line is an empty pair.

Each function stops before the first line that it cannot cut, so that the caller can tell which
one that is. It returns both texts and whether it reached the end.
"""

from libc.string cimport memchr
from libcpp.string cimport string


cdef inline const char* find(const char* start, const char* end, char byte) noexcept nogil:
    """The first `byte`, or else `end`."""
    cdef const char* found = <const char*>memchr(start, byte, end - start)
    return end if found == NULL else found


cdef inline const char* find_bars(const char* start, const char* end) noexcept nogil:
    while True:
        start = find(start, end, c"|")
        if start == end or (end - start >= 3 and start[1] == c"|" and start[2] == c"|"):
            return start
        start += 1


cdef inline bint is_blank(const char* start, const char* end) noexcept nogil:
    while start < end and (start[0] == c" " or start[0] == c"\t"):
        start += 1
    return start >= end


def split_at_bars(bytes text):
    """`source ||| target`. One space on either side of the bars belongs to them."""
    cdef const char* line = text
    cdef const char* end = line + len(text)
    cdef const char* line_end
    cdef const char* bars
    cdef const char* after
    cdef string source, target
    with nogil:
        while line < end:
            line_end = find(line, end, c"\n")
            bars = find_bars(line, line_end)
            if bars < line_end and find_bars(bars + 1, line_end) == line_end:
                after = bars + 3 + (bars[3] == c" ")
                source.append(line, bars - line)
                target.append(after, line_end - after)
            elif not is_blank(line, line_end):
                break
            source.push_back(c"\n")
            target.push_back(c"\n")
            line = line_end + 1
    return source, target, line >= end


def split_at_tabs(bytes text, int source_column, int target_column, int width):
    """Columns count from 0. Unless `width` is 0, any after so many must be blank."""
    cdef const char* line = text
    cdef const char* end = line + len(text)
    cdef const char* line_end
    cdef const char* start
    cdef const char* stop
    cdef string source, target
    cdef int column, last = max(source_column, target_column)
    with nogil:
        while line < end:
            start, line_end, column = line, find(line, end, c"\n"), 0
            while column < max(last + 1, width) and start <= line_end:
                stop = find(start, line_end, c"\t")
                if column == source_column:
                    source.append(start, stop - start)
                if column == target_column:
                    target.append(start, stop - start)
                start, column = stop + 1, column + 1
            if column <= last and not is_blank(line, line_end):
                break
            if width and not is_blank(start, line_end):
                break
            source.push_back(c"\n")
            target.push_back(c"\n")
            line = line_end + 1
    return source, target, line >= end
