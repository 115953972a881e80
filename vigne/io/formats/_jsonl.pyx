"""Links with their probabilities as JSON Lines."""

from libcpp.string cimport string

from vigne.runtime._rows cimport RowView, view_of
from vigne.io.formats._numbers cimport append_fraction, append_integer


def format_weighted(links, const float[::1] probabilities, const double[::1] scores):
    """A line per row of `links`, which has a score; each link has a probability."""
    cdef RowView rows = view_of(links)
    cdef Py_ssize_t row, link, first, end
    cdef string text
    with nogil:
        for row in range(rows.size):
            first, end = rows.offsets[row] // 2, rows.offsets[row + 1] // 2
            text.append(b'{"links": [')
            for link in range(first, end):
                text.append(b", [" if link > first else b"[")
                append_integer(text, rows.values[2 * link])
                text.append(b", ")
                append_integer(text, rows.values[2 * link + 1])
                text.push_back(c"]")
            text.append(b'], "probabilities": [')
            for link in range(first, end):
                if link > first:
                    text.append(b", ")
                append_fraction(text, probabilities[link])
            text.append(b'], "score": ')
            append_fraction(text, scores[row])
            text.append(b"}\n")
    return text
