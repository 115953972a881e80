# What the compiled readers share: searches in a range of bytes, and the way back to Python.

from cpython.bytes cimport PyBytes_AsString, PyBytes_FromStringAndSize
from libc.string cimport memchr, memcmp, memcpy
from libcpp.string cimport string


cdef inline const char* find_byte(const char* start, const char* end, char byte) noexcept nogil:
    """Return the first such byte, or else `end`."""
    cdef const char* found = <const char*>memchr(start, byte, end - start)
    return end if found == NULL else found


cdef inline bint is_bars(const char* start, const char* end) noexcept nogil:
    return end - start >= 3 and memcmp(start, b"|||", 3) == 0


cdef inline const char* skip_marks(const char* start, const char* end) noexcept nogil:
    """Return what follows any byte-order marks."""
    while end - start >= 3 and memcmp(start, b"\xef\xbb\xbf", 3) == 0:
        start += 3
    return start


cdef inline bytes to_bytes(const string& text):
    """Copy a text without holding the GIL meanwhile."""
    copy = PyBytes_FromStringAndSize(NULL, text.size())
    cdef char* characters = PyBytes_AsString(copy)
    with nogil:
        memcpy(characters, text.data(), text.size())
    return copy


cdef inline int append_string(string& line, const char* text, size_t size) except -1 nogil:
    """Append a sentence. Its line breaks become spaces, but are dropped at its end."""
    cdef size_t index, start = line.size()
    while size and text[size - 1] in b"\r\n":
        size -= 1
    line.append(text, size)
    index = find_byte(text, text + size, c"\n") - text
    while index < size:
        line[start + index] = c" "
        if index and text[index - 1] == c"\r":
            line[start + index - 1] = c" "
        index = find_byte(text + index + 1, text + size, c"\n") - text
    return 0


cdef inline int append_token(string& line, const char* text, size_t size) except -1 nogil:
    """Append what must stay one token. An empty one, and a separator inside one, become U+2423."""
    cdef size_t index
    for index in range(max(size, <size_t>1)):
        if not size or text[index] in b" \t\n":
            line.append(b"\xe2\x90\xa3")
        else:
            line.push_back(text[index])
    return 0
