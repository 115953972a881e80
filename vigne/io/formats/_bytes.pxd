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
