# Numbers as text, many times quicker than by printf, and in no locale.

from libc.math cimport rint
from libc.stdint cimport int64_t
from libcpp.string cimport string


cdef inline int append_integer(string& text, int64_t number, int width=1) except -1 nogil:
    """A number that is not negative, with leading zeros up to `width`."""
    cdef char digits[24]
    cdef int start = 24
    while number or 24 - start < width:
        start -= 1
        digits[start] = c"0" + number % 10
        number //= 10
    text.append(digits + start, 24 - start)
    return 0


cdef inline int append_decimal(string& text, int64_t units, int decimals) except -1 nogil:
    """units / 10^decimals, without zeros at the end."""
    while decimals and units % 10 == 0:
        units, decimals = units // 10, decimals - 1
    append_integer(text, units, decimals + 1)
    if decimals:
        text.insert(text.size() - decimals, 1, c".")
    return 0


cdef inline int append_fraction(string& text, double number) except -1 nogil:
    """A number from 0 to 1, with four decimals."""
    append_integer(text, <int64_t>rint(number * 10000), 5)
    text.insert(text.size() - 4, 1, c".")
    return 0


cdef inline int append_general(string& text, double number) except -1 nogil:
    """As %g, for a finite number that is not negative; but one over a million keeps its digits."""
    cdef int decimals = 0
    if number == <int64_t>number:
        return append_integer(text, <int64_t>number)
    while number < 1:
        number, decimals = number * 1e5, decimals + 5
    while number < 99999.95:
        number, decimals = number * 10, decimals + 1
    if decimals < 10:
        return append_decimal(text, <int64_t>rint(number), decimals)
    append_decimal(text, <int64_t>rint(number), 5)
    text.append(b"e-")
    return append_integer(text, decimals - 5, 2)
